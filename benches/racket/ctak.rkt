#lang racket/base
;; The workload `ctak`, at 9.
(define (tak k x y z)
  (if (< y x)
      (call/cc (lambda (k)
                 (tak k
                      (call/cc (lambda (k) (tak k (- x 1) y z)))
                      (call/cc (lambda (k) (tak k (- y 1) z x)))
                      (call/cc (lambda (k) (tak k (- z 1) x y))))))
      (k z)))

(call/cc (lambda (k) (tak k 27 18 9)))
