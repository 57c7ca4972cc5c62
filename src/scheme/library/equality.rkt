;;; The three equalities. Here `eq?` is `eqv?`.

(%module racket/base)

(define (eq? a b) (%prim_same a b))
(define (eqv? a b) (%prim_same a b))
(define (equal? a b) (or (%prim_alike a b) (%if compares-tables (%alike-with-tables? a b) #f)))
(%inline eq? [(_ a b) (%is? %prim_same a b)])
(%inline eqv? [(_ a b) (%is? %prim_same a b)])
(%inline equal?
  [(_ a b)
   (%if compares-tables (let ([x a] [y b]) (or (%prim_alike x y) (%alike-with-tables? x y))) (%is? %prim_alike a b))])

;; The core compares tables by their identity alone, as Guile does. For Racket this goes through the data again.
;; A search is `(Search! credit parents glances)`: see `%assumed?` and `%glance`.
(define (%alike-with-tables? a b) (%alike-in? a b (Search! 1000 #f 16)))

(define (%alike-in? a b search)
  (define-syntax-rule (opened size parts) (or (%assumed? a b size search) (%glance a b search) parts))
  (%match (%tuple a b)
    [(%tuple (%cons x more-a) (%cons y more-b))
     (or (%assumed? a b 1 search) (and (%alike-in? x y search) (%alike-in? more-a more-b search)))]
    [(%tuple (Mpair! x more-a) (Mpair! y more-b))
     (opened 1 (and (%alike-in? x y search) (%alike-in? more-a more-b search)))]
    [(%tuple (Box! x) (Box! y)) (opened 1 (%alike-in? x y search))]
    [(%tuple (Set~ x) (Set~ y)) (%alike-in? x y search)]
    [_ (cond [(%prim_same a b) #t]
             [(and (hash? a) (hash? b)) (or (%assumed? a b (%+ (hash-count a) 1) search) (%alike-tables? a b search))]
             [(and (vector? a) (vector? b))
              (opened (%array_length a) (and (%= (%array_length a) (%array_length b)) (%alike-from? 0 a b search)))]
             [(and (struct? a) (%prim_same (%type-of a) (%type-of b)) (not (memq Hidden (%visible a))))
              (opened (%array_length a) (%alike-from? 1 a b search))]
             [else (%prim_alike a b)])]))

(define (%alike-from? at a b search)
  (or (%= at (%array_length a))
      (and (%alike-in? (%array_get a at) (%array_get b at) search) (%alike-from? (%+ at 1) a b search))))

(define (%alike-tables? a b search)
  (and (%prim_same (%hash-kind a) (%hash-kind b))
       (eq? (immutable? a) (immutable? b))
       (= (hash-count a) (hash-count b))
       (%every-entry? #"equal?" a
                      (%lambda (key x)
                        (%match (%hash-value #"equal?" b key)
                          [Missing #f]
                          [y (or (%glance x y search) (%alike-in? x y search))])))))

;; It may be wrong to say so of a very large value, but then it does of all that are equal to that.
(define (%may-hold-table? value)
  (define (each parts left) (if (and left (pair? parts)) (each (cdr parts) (look (car parts) left)) left))
  (define (look value left)
    (and left (%> left 0) (not (hash? value))
         (%match value
           [(%cons first rest) (look rest (look first (%- left 1)))]
           [(Set~ _) #f]
           [_ (each (or (%visible value) (%contents value)) (%- left 1))])))
  (not (look value 10000)))

;; The core is much faster on a part that holds no table. A glance that fails may have gone through
;; all that is left, so only a few may fail.
(define (%glance a b search)
  (let ([left (%array_get search 2)])
    (and (%> left 0) (or (%prim_alike a b) (begin (%array_set search 2 (%- left 1)) #f)))))

;; Whether the two are already taken to be alike, which ends a search of cycles. Parts are opened on
;; credit. Without any, the two are looked up in a union-find, and joining them there earns some more.
(define (%assumed? a b size search)
  (let ([credit (%- (%array_get search 0) size)])
    (cond [(%> credit 0) (%array_set search 0 credit) #f]
          [else (unless (%array_get search 1) (%array_set search 1 (%table_make (%void))))
                (let* ([parents (%array_get search 1)] [a (%class-of a parents)] [b (%class-of b parents)])
                  (or (%prim_same a b) (begin (%table_set parents a b) (%array_set search 0 32) #f)))])))

(define (%class-of object parents)
  (%match (%table_get parents object)
    [(Some parent) (let ([root (%class-of parent parents)]) (%table_set parents object root) root)]
    [_ object]))
