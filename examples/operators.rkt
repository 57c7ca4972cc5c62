#lang racket
;; Two traversals that differ in one word: `shift` copies the list, and `control` reverses it.
;; out: '(1 2 3)
;; out: '(3 2 1)
(require racket/control)

(define (by-shift items)
  (if (null? items)
      '()
      (by-shift (shift k (cons (car items) (k (cdr items)))))))

(define (by-control items)
  (if (null? items)
      '()
      (by-control (control k (cons (car items) (k (cdr items)))))))

(reset (by-shift '(1 2 3)))
(prompt (by-control '(1 2 3)))
