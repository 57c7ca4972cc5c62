#lang racket
(require racket/control)

(define (walk tree)
  (cond [(pair? tree) (for-each walk tree)]
        [else (shift k (cons tree (k (void))))]))

(reset (walk '((a b) ("c" (4)))) '())
