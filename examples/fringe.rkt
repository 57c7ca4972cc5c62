#lang racket
;; Generators: `shift` turns a walk over a tree into a stream of its leaves.
;; out: #t
;; out: #f
(require racket/control)

(define (walk tree)
  (cond [(pair? tree) (walk (car tree)) (walk (cdr tree))]
        [(null? tree) 'nothing]
        [else (shift k (cons tree k))]))

;; The first leaf with a way to go on, or #f.
(define (leaves tree) (reset (walk tree) #f))

(define (same? a b)
  (if (and a b)
      (and (equal? (car a) (car b))
           (same? ((cdr a) 'next) ((cdr b) 'next)))
      (eq? a b)))

(same? (leaves '((1 2) 3)) (leaves '(1 (2 3))))
(same? (leaves '((1 2) 3)) (leaves '(1 (3 2))))
