;;; The control operators.
;;;
;;; A program gets the first of three encodings that has all it uses: `call/cc` alone is λμ's; with
;;; `shift` and `reset` it is λμt̂p's; anything more is `general`, and builds on `contexts.rkt`.

(%module racket/base)

(define-syntax-rule (%continuation name (result) jump) (%procedure 1 (%lambda (result) jump) (Resumes name)))

;; What Racket calls the continuation of a `shift`.
(define %shift-name #".../racket/control.rkt:158:23")

;;; The forms of a module

;; On λμ, the rest of the module.
(define %next-form (%cell #f))

;; With `shift` and `reset` alone, whether the nearest prompt is the module's.
(define %outermost (%cell #t))

(define (%form body)
  (%if general
       (%enter (%entry %default-key (Prompt Module 1)) body)
       (%if delimited
            (%mu tp tp (%call body))
            (%mu next * (begin (%set! %next-form (%lambda () (%mu _ next (%void))))
                               (%call body)
                               (%call (%get %next-form)))))))

;; Reports an error and aborts to the nearest prompt. It gives back the message if the run can end
;; at once.
(define (%uncaught message)
  (%if general
       (let search ([context (%get %context)])
         (%match context
           [(%tuple (%tuple _ _ (Prompt Module _)) _ _ _ _) message]
           [(%tuple (%tuple key _ kind) _ _ _ below)
            (if (or (%= key %default-key) (%match kind [(Wind _ _) #t] [_ #f]))
                (begin (%warn message) (%abort %default-key void))
                (search below))]
           [_ message]))
       (%if delimited (if (%get %outermost) message (begin (%warn message) (%mu _ tp (%void)))) message)))

;;; Prompts and continuations

(define (make-continuation-prompt-tag [name '||]) (Tag~ (%cell #f) (%name #"make-continuation-prompt-tag" name)))
(define %default (Tag~ %default-key #"default"))
(define (default-continuation-prompt-tag) %default)
(define (continuation-prompt-tag? value) (%match value [(Tag~ _ _) #t] [_ #f]))
(define (%key who tag) (%match tag [(Tag~ key _) key] [_ (%wrong who #"continuation-prompt-tag?" tag)]))

(define (%present who tag)
  (%use control)
  (%use general)
  (let ([key (%key who tag)]) (%require-prompt who key tag) key))

(define (continuation-prompt-available? tag [k #f])
  (when k (%outside #"a continuation for `continuation-prompt-available?` is"))
  (let ([key (%key #"continuation-prompt-available?" tag)])
    (or (%= key %default-key) (and (%find key) #t))))

(define (%delimit tag handler body)
  (%use delimited)
  (%prompt (%key #"call-with-continuation-prompt" tag) handler body))

(define (call-with-continuation-prompt f [tag %default] [handler #f] . arguments)
  (%function #"call-with-continuation-prompt" f)
  (when (and handler (not (procedure? handler)))
    (%wrong #"call-with-continuation-prompt" #"(or/c procedure? #f)" handler))
  (%delimit tag
            (if handler (%lambda (result) (%apply handler (%listed result))) Default)
            (%lambda () (%apply f arguments))))

(define (abort-current-continuation tag . all)
  (%match (%values all) [result (%abort (%present #"abort-current-continuation" tag) result)]))

;; The captures are macros, so that a profile shows them where they are written. `back` is a
;; function of the core that returns to the frames inside the innermost entry.
(define-syntax-rule (%with-frames back body)
  (%mu here here (let ([back (%lambda (result) (%mu _ here result))]) body)))

(define (%full back tag)
  (let* ([key (%present #"call-with-current-continuation" tag)] [path (%extent key)])
    (%continuation #"" (result) (%jump key path (%lambda () (%call back result))))))

;; A function of the core that composes the continuation up to `tag`.
(define (%delimited back tag)
  (%use delimited)
  (let ([path (%extent (%present #"call-with-composable-continuation" tag))])
    (%lambda (result) (%compose path (%lambda () (%call back result))))))

(define-syntax-rule (%with-continuation k body)
  (%with-frames back
    (let ([k (%if general (%full back %default) (%procedure 1 back (Resumes #"")))]) (%use control) body)))

(define call-with-current-continuation
  (case-lambda [(f) (call/cc f)] [(f tag) (call/cc f tag)]))

(%inline call-with-current-continuation
  [(_ f) (let ([receiver f]) (%with-continuation k (receiver k)))]
  [(_ f tag) (let ([receiver f] [up-to tag]) (%with-frames back (receiver (%full back up-to))))])

(define-syntax-rule (let/cc k first rest ...) (%with-continuation k (let () first rest ...)))

(define-syntax-rule (%composable resume) (%procedure 1 resume (Resumes #"")))

(define (call-with-composable-continuation f [tag %default]) (call-with-composable-continuation f tag))

(%inline call-with-composable-continuation
  [(_ f) (call-with-composable-continuation f %default)]
  [(_ f tag)
   (let ([receiver f] [up-to tag]) (%with-frames back (receiver (%composable (%delimited back up-to)))))])

(define (call-with-escape-continuation f)
  (let ([key (%cell #f)])
    (%enter (%entry key (Prompt (%lambda (result) result) 1))
            (%lambda ()
              (f (%continuation #"" (result)
                   (if (%find key)
                       (%abort key result)
                       (%error Continuation #"continuation application: attempt to jump into an escape continuation"))))))))

(define-syntax-rule (let/ec k first rest ...) (call-with-escape-continuation (lambda (k) first rest ...)))

(%alias call/cc call-with-current-continuation)
(%alias call/ec call-with-escape-continuation)

(define (dynamic-wind before body after)
  (before)
  (begin0 (%enter (%entry %no-key (Wind before after)) (%lambda () (body))) (after)))

;; No winding thunk runs.
(define (exit [status #t])
  (if (and (%integers? status status) (%< 0 status) (%< status 256))
      (%outside #"an `exit` with a status other than 0 is")
      (%mu _ * (%void))))

;;; Exceptions

(define-syntax-rule (with-handlers ([test handler] ...) first rest ...)
  (%handling (list (%cons test handler) ...) (%lambda () first rest ...)))
(%alias with-handlers* with-handlers)

(define (%handling clauses body)
  (%use handlers)
  (%enter (%entry %handlers (Prompt (%lambda (raised) (%select clauses raised)) 1)) body))

(define (%select clauses raised)
  (%match clauses
    [(%cons (%cons test handler) more) (if (test raised) (handler raised) (%select more raised))]
    [_ (raise raised)]))

;;; Parameters. Their bindings are a list of the core, of `(key cell)`.

(define (make-parameter initial [guard #f] [name 'parameter-procedure] [realm 'racket])
  (when (and guard (not (procedure? guard))) (%wrong #"make-parameter" #"(or/c #f (any/c . -> . any))" guard))
  (let ([key (%cell #f)] [global (%cell initial)])
    (%procedure -1
                (%lambda (arguments)
                  (%match arguments
                    ['() (%get (%binding key global))]
                    [(%cons new '()) (let ([new (if guard (guard new) new)]) (%set! (%binding key global) new))]
                    [_ (%arity #"parameter-procedure" #"" arguments)]))
                (Parameter (%name #"make-parameter" name) key guard))))

(define (parameter? value) (%match value [(%procedure _ _ (Parameter _ _ _)) #t] [_ #f]))

(define (%binding key global)
  (let search ([bindings (%parameters)])
    (%match bindings [(%link (%tuple own cell) more) (if (%= own key) cell (search more))] [_ global])))

(define (%rebind bindings key cell)
  (%match bindings
    [(%link binding more)
     (if (%= (%field binding 0) key) (%link (%tuple key cell) more) (%link binding (%rebind more key cell)))]
    [_ (%list (%tuple key cell))]))

(define-syntax parameterize
  (syntax-rules ()
    [(_ () first rest ...) (let () first rest ...)]
    [(_ ([parameter value] ...) first rest ...)
     (let ([bindings (%parameters)])
       (%parameterize bindings (list (%cons parameter value) ...) (%lambda () first rest ...)))]))

(define-syntax parameterize*
  (syntax-rules ()
    [(_ () . body) (let () . body)]
    [(_ (first . rest) . body) (parameterize (first) (parameterize* rest . body))]))

(define (%parameterize bindings changes body)
  (%use tails)
  (%match changes
    [(%cons (%cons (%procedure _ _ (Parameter _ key guard)) value) more)
     (%parameterize (%rebind bindings key (%cell (if guard (guard value) value))) more body)]
    [(%cons (%cons other _) _) (%wrong #"extend-parameterization" #"parameter?" other)]
    [_ (let ([entry (%entry %no-key (Parameters bindings))])
         (%match (%innermost-if-empty)
           [(%tuple _ _ (Parameters _)) (%replace entry body)]
           [_ (%enter entry body)]))]))

(%module racket/control)

(%alias call/prompt call-with-continuation-prompt)
(%alias call/comp call-with-composable-continuation)
(%alias abort/cc abort-current-continuation)
(%alias new-prompt make-continuation-prompt-tag)

(define (abort . all) (%abort (%present #"abort-current-continuation" %default) (lambda () (%values all))))

(define (fcontrol value) (fcontrol value))

(%inline fcontrol
  [(_ value) (fcontrol value #:tag %default)]
  [(_ value #:tag tag) (let ([given value] [up-to tag]) (%with-frames back (%fcontrol back given up-to)))]
  [(_ #:tag tag value) (let ([up-to tag]) (fcontrol value #:tag up-to))])

(define (%fcontrol back value tag)
  (%match (Values (list value (%composable (%delimited back tag))))
    [result (%abort (%key #"fcontrol" tag) result)]))

(define-syntax %
  (syntax-rules ()
    [(_ body) (call/prompt (lambda () body))]
    [(_ body handler) (call/prompt (lambda () body) %default handler)]
    [(_ body handler #:tag tag) (call/prompt (lambda () body) tag handler)]))

;; With `shift` and `reset` alone: `enter` binds t̂p, so no error in it ends the module.
(define (%nested enter)
  (%use control)
  (%use delimited)
  (if (%get %outermost)
      (begin (%set! %outermost #f) (begin0 (%call enter) (%set! %outermost #t)))
      (%call enter)))

(define-syntax-rule (reset first rest ...)
  (%if general (reset-at %default first rest ...) (%nested (%lambda () (%mu tp tp (let () first rest ...))))))

(define-syntax-rule (shift k first rest ...)
  (%if general
       (shift-at %default k first rest ...)
       (%mu here tp
            (let ([k (%continuation %shift-name (result) (%nested (%lambda () (%mu tp here result))))])
              first rest ...))))

;; The handler of `reset0`, which does not put its prompt back.
(define (%removing) (%lambda (thunk) (%match thunk [(Values all) (%arity #"handler" #"1" all)] [_ (thunk)])))

(define-syntax-rule (reset-at tag first rest ...) (%delimit tag Default (%lambda () first rest ...)))
(define-syntax-rule (reset0-at tag first rest ...) (%delimit tag (%removing) (%lambda () first rest ...)))
(define-syntax-rule (reset0 first rest ...) (reset0-at %default first rest ...))
(%alias prompt reset)
(%alias prompt-at reset-at)
(%alias prompt0 reset0)
(%alias prompt0-at reset0-at)

;; The four operators. The body of one that `keeps` its prompt runs inside it; the others give the
;; prompt's handler a thunk. The continuation brings a prompt with `handler`, unless that is #f.
(define (%operator back tag keeps? handler body)
  (let* ([resume (%delimited back tag)]
         [key (%key #"call-with-composable-continuation" tag)]
         [k (if handler
                (%continuation %shift-name (result) (%prompt key handler (%lambda () (%call resume result))))
                (%composable resume))])
    (if keeps?
        (%unwind key (%lambda () (%set! %empty #t) (%mu _ tp (%call body k))))
        (%abort key (lambda () (%call body k))))))

(define-syntax-rule (%define-operator name keeps? handler)
  (define-syntax-rule (name tag k first . rest)
    (let ([up-to tag])
      (%with-frames back (%operator back up-to keeps? handler (%lambda (k) first . rest))))))

(%define-operator shift-at #t Default)
(%define-operator control-at #t #f)
(%define-operator shift0-at #f (%removing))
(%define-operator control0-at #f #f)
(define-syntax-rule (control . rest) (control-at %default . rest))
(define-syntax-rule (shift0 . rest) (shift0-at %default . rest))
(define-syntax-rule (control0 . rest) (control0-at %default . rest))

(define (spawn f) (spawn f))

(%inline spawn
  [(_ f)
   (let ([body f] [tag (new-prompt)])
     (reset0-at tag (body (lambda (receiver) (shift0-at tag k (receiver k))))))])

(define (splitter f)
  (let ([tag (new-prompt)])
    (reset0-at tag (f (lambda (thunk) (abort/cc tag thunk)) (lambda (receiver) (call/comp receiver tag))))))
