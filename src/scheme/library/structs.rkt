;;; The procedures of a struct. An instance is a record of its descriptor and its fields.
;;;
;;; The macros get a type as `(layout local? descriptor)`. Only a local one can share its layout with
;;; another type.

(%module racket/base)

(define-syntax %descriptor
  (syntax-rules ()
    [(_ name parent transparent? count ()) (Type~ name parent transparent? count '())]
    [(_ name parent transparent? count all)
     (begin (%use properties) (Type~ name parent transparent? count (list . all)))]))

(define-syntax-rule (%constructor (layout local? descriptor) parameters (field ...) name ([guard (seen ...)] ...))
  (lambda parameters (let*-values ([(seen ...) (guard seen ... 'name)] ...) (%instance layout descriptor field ...))))

(define-syntax %if-instance
  (syntax-rules ()
    [(_ value (layout #f descriptor) position field yes no)
     (%match value [(%instance layout _ position field) yes] [_ no])]
    [(_ value (layout #t descriptor) position field yes no)
     (%match value
       ;; An `or` would join two ways, and the compiler would forget which record this is.
       [(%instance layout own position field)
        (if (%prim_same own descriptor) yes (if (%descends? own descriptor) yes no))]
       [_ no])]))

(define (%descends? own ancestor)
  (%match own [(Type~ _ parent _ _ _) (or (%prim_same own ancestor) (%descends? parent ancestor))] [_ #f]))

(define-syntax-rule (%predicate type) (lambda (value) (%if-instance value type 0 _ #t #f)))

(define-syntax-rule (%accessor type position who expected)
  (lambda (value) (%if-instance value type position field field (%wrong who expected value))))

(define-syntax-rule (%mutator type position who expected)
  (lambda (value new)
    (%use cycles)
    (%if-instance value type 0 _ (%array_set value position new) (%wrong who expected value))))

;; The descriptor of `value`, if it is an instance. No other data holds one.
(define (%type-of value)
  (and (%is #"record" value)
       (let ([first (%array_get value 0)]) (%match first [(Type~ _ _ _ _ _) first] [_ #f]))))

(define (%struct-name value) (%array_get (%type-of value) 0))

;; The fields that can be seen, with `Hidden` for each run of the others; #f if none can be.
(define (%visible value)
  (let collect ([type (%type-of value)] [end #f] [later '()] [seen? #f])
    (%match type
      [(Type~ _ parent transparent? count _)
       (let* ([end (or end (%array_length value))] [start (%- end count)])
         (collect parent start
                  (if transparent?
                      (%array->list value start end later)
                      (%match later [(%cons Hidden _) later] [_ (%cons Hidden later)]))
                  (or seen? transparent?)))]
      [_ (and seen? later)])))

(define (struct? value) (and (%visible value) #t))

;;; Properties. A descriptor lists each with its value after it.

(define-syntax-rule (%custom-write) 'custom-write)
(define-syntax-rule (%labels) 'labels)
(define-syntax-rule (%block . body) (let () . body))
(define prop:custom-write 'custom-write)
(define prop:procedure 'procedure)

;; The value of `property` for `value` and the type that gave it, or #f.
(define (%property value property)
  (let search ([type (%if properties (%type-of value) #f)])
    (%match type
      [(Type~ _ parent _ _ all)
       (let each ([all all])
         (%match all
           [(%cons own (%cons found more)) (if (%prim_same own property) (%tuple found type) (each more))]
           [_ (search parent)]))]
      [_ #f])))

(define (%field-count type) (%match type [(Type~ _ parent _ count _) (%+ count (%field-count parent))] [_ 0]))

;; If the struct `value` is a procedure, what a call on `arguments` calls, and on what.
(define (%struct-call value arguments)
  (%match (%property value 'procedure)
    [(%tuple how (Type~ _ parent _ _ _))
     (if (number? how)
         (%tuple (%array_get value (%+ how (%+ 1 (%field-count parent)))) arguments)
         (%tuple how (%cons value arguments)))]
    [_ #f]))

;; A function of the core that makes that call.
(define (%as-procedure value)
  (and (%if properties (%property value 'procedure) #f)
       (%lambda (arguments) (%match (%struct-call value arguments) [(%tuple f all) (%apply f all)]))))

(define-syntax-rule (%with-field-indices name value [field index] ...)
  (let-syntax ([name (syntax-rules (field ...) [(_ field) index] ...)]) value))

(define (make-struct-type-property name [guard #f] [supers '()] [impersonable? #f] [accessor #f] [contract #f]
                                   [realm 'racket])
  (let* ([who #"make-struct-type-property"]
         [property (Opaque~ (%implode (%list #"#<struct-type-property:" (%name who name) #">")))])
    (unless (memq guard '(#f can-impersonate)) (%taking who guard 2) (%outside #"a guard for a property is"))
    (unless (null? supers)
      (unless (and (list? supers) (andmap (lambda (it) (%match it [(%cons (Opaque~ _) _) #t] [_ #f])) supers))
        (%wrong who #"(listof (cons/c struct-type-property? procedure?))" supers))
      (%outside #"a property that implies others is"))
    (when accessor (%name who accessor))
    (unless (or (not contract) (string? contract)) (%name who contract))
    (%name who realm)
    (values property
            (lambda (value) (and (%property value property) #t))
            (lambda (value [failure Missing])
              (%match (%tuple (%property value property) failure)
                [(%tuple (%tuple found _) _) found]
                [(%tuple _ Missing)
                 (%wrong (%implode (if accessor (%list accessor) (%list name #"-accessor")))
                         (%implode (if contract (%list contract) (%list name #"?")))
                         value)]
                [_ (if (procedure? failure) (failure) failure)])))))
