;;; The three equalities. Here `eq?` is `eqv?`.

(%module racket/base)

(define (eq? a b) (%prim_same a b))
(define (eqv? a b) (%prim_same a b))
(define (equal? a b) (%prim_alike a b))
(%inline eq? [(_ a b) (%is? %prim_same a b)])
(%inline eqv? [(_ a b) (%is? %prim_same a b)])
(%inline equal? [(_ a b) (%is? %prim_alike a b)])
