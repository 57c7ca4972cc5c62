#lang racket/base
(#%declare #:unsafe)
(require "../peers/racket/common.rkt")

(define yield (make-prompt-tag 'yield))

(define (stream body)
  (handle yield (begin (body) #f)
    [(resume v) (cons v resume)]))

(define (each f s)
  (when s
    (f (car s))
    (each f ((cdr s) #f))))

(define (count i n)
  (unless (fx> i n)
    (perform yield i)
    (count (fx+ i 1) n)))

(define (run n)
  (define numbers (stream (lambda () (count 1 n))))
  (define odd (stream (lambda () (each (lambda (v) (when (fx= (fxremainder v 2) 1) (perform yield v))) numbers))))
  (define squares (stream (lambda () (each (lambda (v) (perform yield (fxremainder (fx* v v) 1000))) odd))))
  (define total 0)
  (each (lambda (v) (set! total (fx+ total v))) squares)
  total)

(main run)
