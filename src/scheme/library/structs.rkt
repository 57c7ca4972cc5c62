;;; The procedures of a struct. An instance is `(Struct all)`, where the tuple `all` has the
;;; serial of its type, its description, its fields, and its identity if the program can ask for that.

(%module racket/base)

;; Types, prompt tags, parameters and new symbols are told apart by a number.
(define %serials (%cell 0))
(define-syntax-rule (%fresh-serial) (begin (%set! %serials (%+ (%get %serials) 1)) (%get %serials)))

(define-syntax %description
  (syntax-rules ()
    [(_ serial name #f transparent (mutable ...))
     (%tuple serial name #f transparent (%list mutable ...))]
    [(_ serial name parent transparent (mutable ...))
     (begin (%use subtypes) (%tuple serial name parent transparent (%list mutable ...)))]))

(define-syntax-rule (%constructor serial description ([field mutable] ...))
  (lambda (field ...)
    (Struct (%if struct-identity
                 (%tuple serial description (%kept field mutable) ... (%cell #f))
                 (%tuple serial description (%kept field mutable) ...)))))
(define-syntax %kept (syntax-rules () [(_ field #t) (%cell field)] [(_ field #f) field]))

(define (%struct-identity all)
  (%use struct-identity)
  (%field all (%+ 2 (%field-count (%field all 1)))))

(define (%struct-name all) (%field (%field all 1) 1))

(define-syntax-rule (%of-type? all serial)
  (%if subtypes
       (or (%= (%field all 0) serial) (%descends? (%field all 1) serial))
       (%= (%field all 0) serial)))

(define (%descends? description serial)
  (%match description
    [(%tuple own _ parent _ _) (or (%= own serial) (%descends? parent serial))]
    [_ #f]))

(define-syntax-rule (%predicate serial)
  (lambda (value) (%match value [(Struct all) (%of-type? all serial)] [_ #f])))

(define-syntax-rule (%slot value serial position who expected)
  (%match value
    [(Struct all)
     (if (%of-type? all serial) (%field all (%+ 2 position)) (%wrong who expected value))]
    [_ (%wrong who expected value)]))

(define-syntax-rule (%accessor . place) (lambda (value) (%slot value . place)))
(define-syntax-rule (%mutable-accessor . place) (lambda (value) (%get (%slot value . place))))
(define-syntax-rule (%mutator . place) (lambda (value new) (%use cycles) (%set! (%slot value . place) new)))

;; The fields that can be seen, with `Hidden` for each run of the others; #f if none can be.
(define (%visible all)
  (let collect ([description (%field all 1)]
                [end (%+ 2 (%field-count (%field all 1)))]
                [later '()]
                [seen? #f])
    (%match description
      [(%tuple _ _ parent transparent? mutables)
       (let ([start (%- end (%count-links mutables))])
         (collect parent start
                  (if transparent?
                      (%field-values all start mutables later)
                      (%match later [(%cons Hidden _) later] [_ (%cons Hidden later)]))
                  (or seen? transparent?)))]
      [_ (and seen? later)])))

(define (%field-count description)
  (%match description
    [(%tuple _ _ parent _ mutables) (%+ (%field-count parent) (%count-links mutables))]
    [_ 0]))

(define (%field-values all at mutables later)
  (%match mutables
    [(%link mutable? more)
     (%cons (if mutable? (%get (%field all at)) (%field all at))
            (%field-values all (%+ at 1) more later))]
    [_ later]))

(define (struct? value)
  (%match value [(Struct all) (and (%visible all) #t)] [_ #f]))
