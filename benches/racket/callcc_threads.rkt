#lang racket/base
;; The workload `callcc_threads`, at 1,000,000.
(define front '())
(define back '())
(define total 0)

(define (enqueue thread) (set! back (cons thread back)))

(define (run-next finish)
  (cond [(pair? front)
         (let ([thread (car front)])
           (set! front (cdr front))
           (thread (void)))]
        [(null? back) (finish (void))]
        [else (set! front (reverse back))
              (set! back '())
              (run-next finish)]))

(define (work finish i n)
  (cond [(= n 0) (run-next finish)]
        [else (set! total (+ total i))
              (call/cc (lambda (k) (enqueue k) (run-next finish)))
              (work finish i (- n 1))]))

(call/cc (lambda (finish)
           (for ([i (in-range 1 11)]) (enqueue (lambda (_) (work finish i 1000000))))
           (run-next finish)))
total
