;;; Scheme's exceptions, and Guile's control operators.
;;;
;;; An error object is `Condition~{kind, message, irritants}`. The handlers are a list of the core, bound
;;; as a parameter is.

(%module r7rs)

(define %no-handlers (%cell '()))
(define (%current-handlers) (%get (%binding 3 %no-handlers)))
(define (%handled-by handlers exit body) (%use binds) (%enter #f (Binds (%list (%tuple 3 (%cell handlers)))) exit body))

;; A handler runs under those outside it.
(define (%under handlers body) (%handled-by handlers (%prompt-named handling) body))

(define (%condition kind text) (Condition~ kind (%string text) '()))
(define (error@r7rs [message "error"] . irritants) (raise (Condition~ Fail message irritants)))
(define (assertion-violation who message . irritants) (raise (Condition~ Asserted message irritants)))
(define (error-object? value) (%match value [(Condition~ _ _ _) #t] [_ #f]))
(define (read-error? value) (%match value [(Condition~ Unreadable _ _) #t] [(Condition~ Unfinished _ _) #t] [_ #f]))
(define (file-error? value) #f)

(define (error-object-message value) (%match value [(Condition~ _ message _) message] [_ #f]))
(define (error-object-irritants value) (%match value [(Condition~ _ _ irritants) irritants] [_ #f]))

(define (raise@r7rs value . options) (apply raise-exception value options))
(%inline raise@r7rs [(_ value) (raise value)])
(%alias error? error-object?)
(%alias condition? error-object?)
(%alias condition-message error-object-message)
(%alias condition-irritants error-object-irritants)

(define (%unhandled value)
  (%match value
    [(Condition~ _ message irritants)
     (%implode (%link (%render message Display) (%links (irritant irritants) (%++ #" " (%brief irritant)))))]
    [_ (%++ #"uncaught exception: " (%brief value))]))

;; As in Guile, the `after` thunks run once an error has been reported.
(define (%unwound message) (if (%wind-of (%get %context)) (begin (%warn message) (exit@r7rs 1)) message))

;; It gives the message that ends the run, unless a handler jumps.
(define (%raise-in-scheme value)
  (%match (%if handlers (%current-handlers) '())
    [(%link handler outer)
     (%under outer (%lambda ()
                     (handler value)
                     (%raise-in-scheme (Condition~ Asserted "a handler returned from `raise`:" (list value)))))]
    [_ (%unhandled value)]))

(define (raise-continuable value)
  (%match (%if handlers (%current-handlers) '())
    [(%link handler outer) (%under outer (%lambda () (handler value)))]
    [_ (raise value)]))

(define (raise-exception value . options)
  (unless (or (null? options) (and (eq? (car options) '#:continuable?) (= (length options) 2)))
    (throw 'keyword-argument-error "raise-exception" "Invalid keyword" '() options))
  (if (cadr (or (memq '#:continuable? options) '(#f #f))) (raise-continuable value) (raise value)))

(define (%with-handler handler body)
  (%use handlers)
  (%handled-by (%link handler (%current-handlers)) %handlers body))

(define (with-exception-handler handler thunk . options)
  (%match options
    ['() (%with-handler (%function #"with-exception-handler" handler) (%lambda () (thunk)))]
    [(%cons '#:unwind? (%cons unwind? '()))
     (if unwind? (guard (raised [else (handler raised)]) (thunk)) (with-exception-handler handler thunk))]
    [(%cons (Keyword _) _) (%outside #"this option of `with-exception-handler` is")]
    [_ (throw 'keyword-argument-error "with-exception-handler" "Invalid keyword" '() options)]))

(define-syntax guard
  (syntax-rules (else)
    [(_ (name clause ... [else result ...]) first rest ...)
     (%guarding (%lambda (name again) (cond clause ... [else result ...])) (%lambda () first rest ...))]
    [(_ (name clause ...) first rest ...)
     (%guarding (%lambda (name again) (cond clause ... [else (%pass-on again)])) (%lambda () first rest ...))]))

;; A profile counts the calls of this.
(define (%pass-on again) (%call again))

;; The clauses run outside the body. If none fits, `again` goes back in to raise the same object there.
(define (%guarding clauses body)
  (let ([key (%fresh-prompt)] [own (%cell #f)])
    (define (enter body) (%match (%enter-as own key Catches key body) [(Left next) (%call next)] [result (%opaque result)]))
    (define (handler raised)
      (%call (%with-frames back
               (%take-off (%find key)
                          (%lambda (slice stop)
                            (let* ([reraise (%lambda () (%call back (%lambda () (raise-continuable raised))))]
                                   [again (%lambda () (enter (%lambda () (%resume slice reraise))))])
                              (%leave stop (Left (%lambda () (%call clauses raised again))))))))))
    (enter (%lambda () (%with-handler handler body)))))

(define-syntax-rule (assert test message ...) (or test (error@r7rs "assertion failed:" 'test)))

;;; Guile's `catch` and `throw`. An error has the key that Guile gives it, and a message of ours.

(define (throw key . arguments)
  (%name #"throw" key)
  (raise (Condition~ (Thrown key) key arguments)))

(define (%thrown raised)
  (%match raised
    [(Condition~ (Thrown key) _ arguments) (%cons key arguments)]
    [(Condition~ Asserted _ _) (list '%exception raised)]
    [(Condition~ kind message irritants)
     (list (%match kind
             [Contract 'wrong-type-arg] [Range 'out-of-range] [Zero 'numerical-overflow] [Arity 'wrong-number-of-args]
             [Variable 'unbound-variable] [Unreadable 'read-error] [Unfinished 'read-error]
             [_ 'misc-error])
           #f (apply string-append "~A" (map (lambda (irritant) " ~S") irritants)) (%cons message irritants) #f)]
    [_ (list '%exception raised)]))

;; `first` sees what is thrown before anything is unwound.
(define (catch key thunk handler [first #f])
  (define (is-for? thrown) (or (eq? key #t) (eq? key (car thrown))))
  (unless (eq? key #t) (%name #"catch" key))
  (%function #"catch" handler)
  (%guarding (%lambda (raised again)
               (let ([thrown (%thrown raised)]) (if (is-for? thrown) (%apply handler thrown) (%call again))))
             (%lambda ()
               (if first
                   (%with-handler (lambda (raised)
                                    (when (is-for? (%thrown raised)) (%apply first (%thrown raised)))
                                    (raise-continuable raised))
                                  (%lambda () (thunk)))
                   (thunk)))))

(define-syntax-rule (false-if-exception body) (guard (raised [else #f]) body))

;;; Guile's fluids hold parameters.

(define (make-fluid [initial #f]) (Fluid~ (make-parameter initial)))
(define (fluid? value) (%match value [(Fluid~ _) #t] [_ #f]))
(define (%fluid who fluid)
  (%match fluid [(Fluid~ parameter) parameter] [_ (if (parameter? fluid) fluid (%wrong who #"fluid?" fluid))]))
(define (fluid-ref fluid) ((%fluid #"fluid-ref" fluid)))
(define (fluid-set! fluid value) ((%fluid #"fluid-set!" fluid) value) (%void))

(define-syntax-rule (with-fluids ([fluid value] ...) first rest ...)
  (parameterize ([(%fluid #"with-fluids" fluid) value] ...) first rest ...))

;;; Prompts. Any object can be a tag.

(%share shift reset let/cc let/ec call/ec call-with-escape-continuation)
(%alias let-escape-continuation let/ec)
(%alias call/1cc call/cc)

(define (make-prompt-tag [stem "prompt"]) (list stem))
(define default-prompt-tag (case-lambda [() %default] [(tag) (%outside #"changing the default tag is")]))

(define (call-with-prompt tag thunk handler)
  (%delimit tag (%lambda (result) (%apply handler (%listed result))) (%lambda () (thunk))))

(define (abort-to-prompt tag . all)
  (%with-frames back (%abort-with back #"abort-to-prompt" tag (%lambda (k) (%cons k all)))))
(define (abort@r7rs . all) (apply abort-to-prompt %default all))
(define (reset* thunk) (reset (thunk)))
(define (shift* receiver) (shift k (receiver k)))

(define-syntax %@r7rs
  (syntax-rules ()
    [(_ body) (reset body)]
    [(_ body handler) (call-with-prompt %default (lambda () body) handler)]
    [(_ tag body handler) (call-with-prompt tag (lambda () body) handler)]))
