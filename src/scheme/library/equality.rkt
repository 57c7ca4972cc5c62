;;; The three equalities. Here `eq?` is `eqv?`.

(%module racket/base)

(define (eq? a b) (%prim_same a b))
(define (eqv? a b) (%prim_same a b))
(define (equal? a b) (or (%prim_alike a b) (%if hashes (%alike-with-tables? a b) #f)))
(%inline eq? [(_ a b) (%is? %prim_same a b)])
(%inline eqv? [(_ a b) (%is? %prim_same a b)])
(%inline equal?
  [(_ a b) (%if hashes (let ([x a] [y b]) (or (%prim_alike x y) (%alike-with-tables? x y))) (%is? %prim_alike a b))])

;; The core compares tables by their identity alone.
(define (%alike-with-tables? a b)
  (%match (%tuple a b)
    [(%tuple (%cons x more-a) (%cons y more-b)) (and (%alike-with-tables? x y) (%alike-with-tables? more-a more-b))]
    [(%tuple (Set~ x) (Set~ y)) (%alike-with-tables? x y)]
    [_ (cond [(%prim_alike a b) #t]
             [(and (hash? a) (hash? b))
              (and (%prim_same (%hash-kind a) (%hash-kind b))
                   (eq? (immutable? a) (immutable? b))
                   (= (hash-count a) (hash-count b))
                   (andmap (lambda (pair)
                             (and (hash-has-key? b (car pair)) (equal? (cdr pair) (hash-ref b (car pair)))))
                           (hash->list a)))]
             [(or (and (vector? a) (vector? b))
                  (and (box? a) (box? b))
                  (and (struct? a) (%prim_same (%type-of a) (%type-of b)) (not (memq Hidden (%contents a)))))
              (%alike-with-tables? (%contents a) (%contents b))]
             [else #f])]))
