;;; The procedures of a struct. An instance is `(Struct serial description identity fields)`.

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

;; A tuple has two items at least.
(define-syntax %constructor
  (syntax-rules ()
    [(_ serial description ([field mutable] ...))
     (lambda (field ...) (Struct serial description (%cell #f) (%tuple (%kept field mutable) ... 0 0)))]))
(define-syntax %kept (syntax-rules () [(_ field #t) (%cell field)] [(_ field #f) field]))

(define-syntax-rule (%of-type? own description serial)
  (%if subtypes (or (%= own serial) (%descends? description serial)) (%= own serial)))

(define (%descends? description serial)
  (%match description
    [(%tuple own _ parent _ _) (or (%= own serial) (%descends? parent serial))]
    [_ #f]))

(define-syntax-rule (%predicate serial)
  (lambda (value) (%match value [(Struct own description _ _) (%of-type? own description serial)] [_ #f])))

(define-syntax-rule (%slot value serial position who expected)
  (%match value
    [(Struct own description _ fields)
     (if (%of-type? own description serial) (%field fields position) (%wrong who expected value))]
    [_ (%wrong who expected value)]))

(define-syntax-rule (%accessor . place) (lambda (value) (%slot value . place)))
(define-syntax-rule (%mutable-accessor . place) (lambda (value) (%get (%slot value . place))))
(define-syntax-rule (%mutator . place) (lambda (value new) (%use cycles) (%set! (%slot value . place) new)))

;; The fields that can be seen, with `Hidden` for each run of the others; #f if none can be.
(define (%visible description fields)
  (let collect ([description description]
                [end (%field-count description)]
                [later '()]
                [seen? #f])
    (%match description
      [(%tuple _ _ parent transparent? mutables)
       (let ([start (%- end (%count-links mutables))])
         (collect parent start
                  (if transparent?
                      (%field-values fields start mutables later)
                      (%match later [(%cons Hidden _) later] [_ (%cons Hidden later)]))
                  (or seen? transparent?)))]
      [_ (and seen? later)])))

(define (%field-count description)
  (%match description
    [(%tuple _ _ parent _ mutables) (%+ (%field-count parent) (%count-links mutables))]
    [_ 0]))

(define (%field-values fields at mutables later)
  (%match mutables
    [(%link mutable? more)
     (%cons (if mutable? (%get (%field fields at)) (%field fields at))
            (%field-values fields (%+ at 1) more later))]
    [_ later]))

(define (struct? value)
  (%match value [(Struct _ description _ fields) (and (%visible description fields) #t)] [_ #f]))
