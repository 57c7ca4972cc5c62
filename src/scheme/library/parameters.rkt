;;; Parameters. Their bindings are a list of the core, of `(key cell)`, with each key once.

(%module racket/base)

(define (%lookup bindings key otherwise)
  (%match bindings
    [(%link (%tuple own value) more) (if (%prim_same own key) value (%lookup more key otherwise))]
    [_ otherwise]))

(define (%rebind bindings key value)
  (%match bindings
    [(%link binding more)
     (if (%prim_same (%field binding 0) key) (%link (%tuple key value) more) (%link binding (%rebind more key value)))]
    [_ (%list (%tuple key value))]))

;; The bindings that hold where `local` ones are inside `outer` ones. In Racket the local ones are
;; complete, so a composable continuation takes all of them along. In Scheme it takes only its own.
(define-syntax-rule (%inherited local outer)
  (%if locals (%match local [(%tuple _ #f) outer] [(%tuple _ own) (%if scheme (%overlaid own outer) own)]) #f))

(define (%overlaid own outer)
  (%match own [(%link (%tuple key cell) more) (%overlaid more (%rebind outer key cell))] [_ outer]))

(define (%outer-bindings) (%match (%get %context) [(Node~ _ _ _ _ bindings _ _ _) bindings] [_ '()]))

(define (%binding key global)
  (%if locals
       (%match (%get %local)
         [(%tuple _ #f) (%lookup (%outer-bindings) key global)]
         [(%tuple _ own)
          (%if scheme (or (%lookup own key #f) (%lookup (%outer-bindings) key global)) (%lookup own key global))])
       global))

(define (%local-bindings) (%match (%get %local) [(%tuple _ own) (or own (%if scheme '() (%outer-bindings)))]))

(define (%binding-all bindings body) (%locally (marks outer) marks bindings body))

;; Guile gives back the value that was there.
(define (%exchange! cell new) (let ([old (%get cell)]) (%set! cell new) (%if guile old (%void))))

(define (make-parameter initial [guard #f] [name 'parameter-procedure] [realm 'racket])
  (when guard (%given #"make-parameter" guard 1))
  (%name #"make-parameter" realm)
  (let ([global (%cell initial)])
    (%procedure (%coded 3)
                (%lambda (arguments)
                  (%match arguments
                    ['() (%get (%binding global global))]
                    [(%cons new '()) (let ([new (if guard (guard new) new)]) (%exchange! (%binding global global) new))]
                    [_ (%arity #"parameter-procedure" #"" arguments)]))
                (Parameter (%name #"make-parameter" name) global guard))))

;; The key and the guard. The parameters for the ports are procedures of the library, known by their names.
(define (%parameter-parts value)
  (%match value
    [(%procedure _ _ (Parameter _ key guard)) (%tuple key guard)]
    [(%procedure _ _ name)
     (%match (%if redirects name #f)
       [#"current-output-port" (%tuple name (lambda (port) (%output-port name port)))]
       [#"current-error-port" (%tuple name (lambda (port) (%output-port name port)))]
       [#"current-input-port" (%tuple name (lambda (port) (%input-port name port)))]
       [_ #f])]
    [_ #f]))

(define (parameter? value) (and (%parameter-parts value) #t))

(define-syntax parameterize
  (syntax-rules ()
    [(_ () first rest ...) (let () first rest ...)]
    [(_ ([parameter value] ...) first rest ...)
     (let ([bindings (%local-bindings)])
       (%parameterize bindings (list (%cons parameter value) ...) (%lambda () first rest ...)))]))

(define-syntax parameterize*
  (syntax-rules ()
    [(_ () . body) (let () . body)]
    [(_ (first . rest) . body) (parameterize (first) (parameterize* rest . body))]))

(define (%parameterize bindings changes body)
  (%if scheme (%void) (%use tails))
  (%match changes
    [(%cons (%cons parameter value) more)
     (%match (%parameter-parts parameter)
       [(%tuple key guard) (%parameterize (%rebind bindings key (%cell (if guard (guard value) value))) more body)]
       [_ (%wrong #"extend-parameterization" #"parameter?" parameter)])]
    [_ (%binding-all bindings body)]))
