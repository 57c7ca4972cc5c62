;; Captures and resumes a continuation of DEPTH frames, COUNT times.
(import (scheme base) (scheme write) (scheme process-context))

(define resume #f)
(set! resume (lambda (k) (k 1)))

(define (repeat count sum)
  (if (= count 0) sum (repeat (- count 1) (+ sum (call/cc resume)))))

(define (descend depth count)
  (if (= depth 0) (repeat count 0) (+ 1 (descend (- depth 1) count))))

(write (apply descend (map string->number (cdr (command-line)))))
(newline)
