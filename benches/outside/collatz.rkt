#lang racket/base
(#%declare #:unsafe)
(require "../peers/racket/common.rkt")

(define peak (make-prompt-tag 'peak))
(define steps (make-prompt-tag 'steps))

;; An operation is #f to read the cell, or the value to write.
(define (alloc tag initial body)
  ((handle tag (let ([x (body)]) (lambda (s) (cons x s)))
     [(resume v) (lambda (s) ((resume s) (or v s)))])
   initial))

(define (walk x)
  (when (fx> x (perform peak #f)) (perform peak x))
  (unless (fx= x 1)
    (perform steps (fx+ (perform steps #f) 1))
    (walk (if (fx= (fxremainder x 2) 0) (fxquotient x 2) (fx+ (fx* 3 x) 1)))))

(define (run n)
  (define result
    (alloc peak 0 (lambda () (alloc steps 0 (lambda () (for ([i (in-range 1 (fx+ n 1))]) (walk i)))))))
  (fx+ (cdar result) (cdr result)))

(main run)
