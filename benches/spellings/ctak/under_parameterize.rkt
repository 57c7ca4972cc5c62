#lang racket/base
;; Takeuchi's function, with every call and return through call/cc.
(define (tak k x y z)
  (if (< y x)
      (call/cc (lambda (k)
                 (tak k
                      (call/cc (lambda (k) (tak k (- x 1) y z)))
                      (call/cc (lambda (k) (tak k (- y 1) z x)))
                      (call/cc (lambda (k) (tak k (- z 1) x y))))))
      (k z)))

;; The work is done under a parameter.
(define verbose? (make-parameter #f))
(parameterize ([verbose? #t]) (call/cc (lambda (k) (tak k 28 19 9))))
