;;; Procedures that make procedures.

(%module racket/base)

(define (%composition who functions join)
  (%match (%map (%lambda (f) (%function who f)) functions)
    ['() values]
    [all (let compose ([all all])
           (%match all
             [(%cons only '()) only]
             [(%cons f rest)
              (let ([g (compose rest)])
                (%forwarding #"composed" g (%mask g) (arguments) (%call join f g arguments)))]))]))

(define (compose . functions)
  (%composition #"compose" functions
                (%lambda (f g arguments) (%match (%forward g arguments) [result (%apply f (%listed result))]))))

(define (compose1 . functions)
  (unless (null? functions) (for-each (lambda (f) (%taking #"compose1" f 1)) (drop-right functions 1)))
  (%composition #"compose1" functions (%lambda (f g arguments) (f (%forward g arguments)))))

(%module racket/function)

;; The first call goes on to `f` only if `f` can take no more, and a later one as soon as `f` has enough.
(define (%curry who f keywords given)
  (let* ([mask (%mask (%function who f))]
         [most (%- (integer-length mask) 1)]
         [is-keyed? (%match f
                      [(%procedure _ _ (Keyed _ #t)) (%outside #"currying a procedure that requires a keyword is")]
                      [(%procedure _ _ (Keyed _ _)) #t]
                      [_ #f])]
         [name (%match (object-name f) [#f #"curried"] [own (%++ #"curried:" (%name who own))])])
    (define (waiting keywords given first?)
      (%forwarding name f (if (%< mask 0) -1 (- (arithmetic-shift 2 (%- most (%length given))) 1)) (arguments)
        (step (append (%keywords-given arguments) keywords) given (%after-keywords arguments) first?)))
    (define (step keywords given more first?)
      (let* ([all (if (%= who #"curry") (append given more) (append more given))] [count (%length all)])
        (cond [(and (%>= mask 0) (%> count most)) (%arity name #"" more)]
              [(if first? (and (%>= mask 0) (%= count most) (not is-keyed?)) (%has-bit? mask count))
               (%if Keywords (%keyword-apply f keywords all) (%apply f all))]
              [(and (%>= mask 0) (%= count most) (pair? keywords))
               (%outside #"currying with keywords and all the arguments at once is")]
              [else (waiting keywords all #f)])))
    (if (and (null? given) (null? keywords)) (waiting '() '() #t) (step keywords '() given #t))))

(define (curry f . given) (%curry #"curry" f '() given))
(define (curryr f . given) (%curry #"curryr" f '() given))

(define-syntax-rule (%define-junction name who title join)
  (define (name . tests)
    (for-each (lambda (test) (%function who test)) tests)
    (%forwarding title #f -1 (arguments) (join (lambda (test) (%forward test arguments)) tests))))

(%define-junction conjoin #"conjoin" #"conjoined" andmap)
(%define-junction disjoin #"disjoin" #"disjoined" ormap)

(define (identity value) value)
(define (const value) (%forwarding #"const" #f -1 (arguments) value))
(define (negate f) (%forwarding #"negated" f (%mask (%function #"negate" f)) (arguments) (not (%forward f arguments))))
(define-syntax-rule (thunk first rest ...) (lambda () first rest ...))
(define-syntax-rule (thunk* first rest ...) (%forwarding #"" #f -1 (arguments) (let () first rest ...)))
