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
(define (%alike-with-tables? a b) (%alike-assuming? a b (%cell 1000)))

(define (%alike-assuming? a b assumed)
  (define-syntax-rule (by-parts x y) (or (%assumed? a b assumed) (%alike-assuming? x y assumed)))
  (%match (%tuple a b)
    [(%tuple (%cons x more-a) (%cons y more-b))
     (or (%assumed? a b assumed) (and (%alike-assuming? x y assumed) (%alike-assuming? more-a more-b assumed)))]
    [(%tuple (Mpair! x more-a) (Mpair! y more-b)) (by-parts (cons x more-a) (cons y more-b))]
    [(%tuple (Box! x) (Box! y)) (by-parts x y)]
    [(%tuple (Set~ x) (Set~ y)) (by-parts x y)]
    [_ (cond [(%prim_same a b) #t]
             [(and (hash? a) (hash? b)) (or (%assumed? a b assumed) (%alike-tables? a b assumed))]
             [(and (vector? a) (vector? b)) (by-parts (vector->list a) (vector->list b))]
             [(and (struct? a) (%prim_same (%type-of a) (%type-of b)) (not (memq Hidden (%visible a))))
              (by-parts (%visible a) (%visible b))]
             [else (%prim_alike a b)])]))

(define (%alike-tables? a b assumed)
  (and (%prim_same (%hash-kind a) (%hash-kind b))
       (eq? (immutable? a) (immutable? b))
       (= (hash-count a) (hash-count b))
       (andmap (lambda (pair)
                 (and (hash-has-key? b (car pair))
                      (let ([x (cdr pair)] [y (hash-ref b (car pair))])
                        (or (%prim_alike x y) (%alike-assuming? x y assumed)))))
               (hash->list a))))

;; Whether the two are already taken to be alike, as they are from now on. That ends a search of cycles.
;; Most comparisons are short, so the cell counts down before it holds a union-find.
(define (%assumed? a b assumed)
  (%match (%get assumed)
    [(Some parents)
     (let ([a (%class-of a parents)] [b (%class-of b parents)])
       (or (%prim_same a b) (begin (%table_set parents a b) #f)))]
    [0 (%set! assumed (Some (%table_make (%void)))) #f]
    [left (%set! assumed (%- left 1)) #f]))

(define (%class-of object parents)
  (%match (%table_get parents object)
    [(Some parent) (let ([root (%class-of parent parents)]) (%table_set parents object root) root)]
    [_ object]))
