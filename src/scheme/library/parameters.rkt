;;; Parameters. Each has a number, and those that are bound are a tree of `(number cell even odd)`, which branches on
;;; the bits of the number from the lowest.

(%module racket/base)

;; The first are those of the three ports, of Scheme's handlers, and of the command line.
(define %parameter-count (%cell 5))

(define (%bound-in tree number path otherwise)
  (%match tree
    [(%tuple own cell even odd)
     (if (%= own number) cell (%bound-in (if (%= (%rem path 2) 0) even odd) number (%/ path 2) otherwise))]
    [_ otherwise]))

(define (%bind-in tree number path cell)
  (%match tree
    [(%tuple own old even odd)
     (cond [(%= own number) (%tuple own cell even odd)]
           [(%= (%rem path 2) 0) (%tuple own old (%bind-in even number (%/ path 2) cell) odd)]
           [else (%tuple own old even (%bind-in odd number (%/ path 2) cell))])]
    [_ (%tuple number cell '() '())]))

;; `changes` is a list of the core, of `(number cell)`, the last first.
(define (%changed tree changes)
  (%match changes [(%link (%tuple number cell) earlier) (%bind-in (%changed tree earlier) number number cell)] [_ tree]))

;; The bindings inside an entry. In Racket the local ones are complete, so a composable continuation takes all of them
;; along. In Scheme it takes only its own.
(define-syntax-rule (%inherited kind local outer)
  (%if scheme
       (%match kind [(Binds changes) (%changed outer changes)] [_ outer])
       (%if locals (%match local [(Local~ _ own _) (or own outer)]) outer)))

(define (%bindings)
  (%match (%get %context) [(Node~ _ _ _ _ _ _ _ _ _ outer _) (%inherited #f (%locals) outer)]))

(define (%binding number global) (%if binds (%bound-in (%bindings) number number global) global))

(define (%binding-all bindings changes body)
  (%use binds)
  (%if scheme
       (%enter #f (Binds changes) (%prompt-named parameters) body)
       (%locally (marks outer) marks (%changed bindings changes) body)))

;; Guile gives back the value that was there.
(define (%exchange! cell new) (let ([old (%get cell)]) (%set! cell new) (%if guile old (%void))))

(define (make-parameter initial [guard #f] [name 'parameter-procedure] [realm 'racket])
  (when guard (%given #"make-parameter" guard 1))
  (%name #"make-parameter" realm)
  (let ([global (%cell initial)] [number (%get %parameter-count)])
    (%set! %parameter-count (%+ number 1))
    (%procedure (%coded 3)
                (%lambda (arguments)
                  (%match arguments
                    ['() (%get (%binding number global))]
                    [(%cons new '()) (let ([new (if guard (guard new) new)]) (%exchange! (%binding number global) new))]
                    [_ (%arity #"parameter-procedure" #"" arguments)]))
                (Parameter (%name #"make-parameter" name) number guard))))

;; The number and the guard. The parameters for the ports are procedures of the library, known by their names.
(define (%parameter-parts value)
  (%match value
    [(%procedure _ _ (Parameter _ number guard)) (%tuple number guard)]
    [(%procedure _ _ name)
     (%match (%if redirects name #f)
       [#"current-input-port" (%tuple 0 (lambda (port) (%input-port name port)))]
       [#"current-output-port" (%tuple 1 (lambda (port) (%output-port name port)))]
       [#"current-error-port" (%tuple 2 (lambda (port) (%output-port name port)))]
       [#"current-command-line-arguments" (%tuple 4 (lambda (strings) (%if arguments (%command-words name strings) #f)))]
       [_ #f])]
    [_ #f]))

(define (parameter? value) (and (%parameter-parts value) #t))

(define-syntax parameterize
  (syntax-rules ()
    [(_ () first rest ...) (let () first rest ...)]
    [(_ ([parameter value] ...) first rest ...)
     (let ([bindings (%bindings)])
       (%binding-all bindings (%changes (list (%cons parameter value) ...) '()) (%lambda () first rest ...)))]))

(define-syntax parameterize*
  (syntax-rules ()
    [(_ () . body) (let () . body)]
    [(_ (first . rest) . body) (parameterize (first) (parameterize* rest . body))]))

(define (%changes given changes)
  (%match given
    [(%cons (%cons parameter value) more)
     (%match (%parameter-parts parameter)
       [(%tuple number guard) (%changes more (%link (%tuple number (%cell (if guard (guard value) value))) changes))]
       [_ (%wrong #"extend-parameterization" #"parameter?" parameter)])]
    [_ changes]))
