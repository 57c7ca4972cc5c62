#lang racket/base
;; The workload `shift_state`, at 5,000,000.
(require racket/control)

(define (get) (shift k (lambda (s) ((k s) s))))
(define (put v) (shift k (lambda (_) ((k (void)) v))))

(define (countdown)
  (let ([i (get)])
    (cond [(= i 0) i]
          [else (put (- i 1))
                (countdown)])))

((reset (let ([x (countdown)]) (lambda (_) x))) 5000000)
