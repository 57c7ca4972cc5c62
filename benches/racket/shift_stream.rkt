#lang racket/base
;; Sums the leaves of a tree through a stream, as `shift_stream.mu` does.
(require racket/control)

(struct more (value resume))

(define (walk depth)
  (cond [(= depth 0) (shift k (more 1 k))]
        [else (walk (- depth 1))
              (walk (- depth 1))]))

(define (sum stream total)
  (if (more? stream) (sum ((more-resume stream) #f) (+ total (more-value stream))) total))

(sum (reset (walk 23) 'done) 0)
