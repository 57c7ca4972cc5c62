#lang racket/base
;; The workload `fibonacci_recursive`, at 39.
(define (fib n) (if (< n 2) 1 (+ (fib (- n 1)) (fib (- n 2)))))

(fib 39)
