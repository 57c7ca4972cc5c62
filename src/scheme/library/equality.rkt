;;; The three equalities. On this subset `eq?` is `eqv?`.

(%module racket/base)

(define (eq? a b) (%eqv? a b))
(define (eqv? a b) (%eqv? a b))
(%inline eq? [(_ a b) (%is? %eqv? a b)])
(%inline eqv? [(_ a b) (%is? %eqv? a b)])

(define (%eqv? a b)
  (%use pair-identity)
  (%match a
    [(Sym x _) (%match b [(Sym y _) (%= x y)] [_ #f])]
    [_ (%= (%identity a) (%identity b))]))

;; What the core's `==` can compare in place of `value`. A wrapper keeps a number from being taken
;; for the integer that it is.
(define (%identity value)
  (%use procedure-identity)
  (%if pair-identity
       (%match value [(%cons _ _ identity) identity] [_ (%other-identity value)])
       (%other-identity value)))

(define (%other-identity value)
  (%match value
    [(Str _ identity) identity]
    [(Vector _ _ _ identity) identity]
    [(Struct all) (%struct-identity all)]
    [(Box identity) identity]
    [(%procedure _ _ _) (%if procedure-identity (%match value [(%procedure _ _ _ identity) (Identity identity)]) #f)]
    [(Sequence _ _ identity) identity]
    [_ value]))

(define (equal? a b)
  (%match a
    [(%cons x more-a) (%match b [(%cons y more-b) (and (equal? x y) (equal? more-a more-b))] [_ #f])]
    [(Sym x _) (%match b [(Sym y _) (%= x y)] [_ #f])]
    [(Str x _) (%match b [(Str y _) (%= x y)] [_ #f])]
    [_ (cond [(%integers? a b) (%= a b)]
             [(pair? b) #f]
             [else (or (%= (%identity a) (%identity b)) (%same-contents? a b))])]))

(%inline equal? [(_ a b) (%is? equal? a b)])

(define (%same-contents? a b)
  (%match (%tuple a b)
    [(%tuple (Vector _ _ _ _) (Vector _ _ _ _)) (equal? (vector->list a) (vector->list b))]
    [(%tuple (Box x) (Box y)) (equal? (%get x) (%get y))]
    [(%tuple (Struct x) (Struct y))
     (and (%= (%field x 0) (%field y 0)) (%transparent? (%field x 1)) (equal? (%visible x) (%visible y)))]
    [_ #f]))

(define (%transparent? description)
  (%match description [(%tuple _ _ parent transparent? _) (and transparent? (%transparent? parent) #t)] [_ #t]))
