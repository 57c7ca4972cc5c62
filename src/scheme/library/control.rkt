;;; The control operators.
;;;
;;; A program gets the first of three encodings that has all it uses: `call/cc` alone is λμ's; with
;;; `shift` and `reset` it is λμt̂p's; anything more is `general`, and builds on `contexts.rkt`.

(%module racket/base)

;; `stop` is the node of its prompt. It keeps its marks only if the program can ask for them.
(define-syntax-rule (%resuming name stop code) (%procedure 1 code (Resumes name (%if inspects (%marks-to stop) #f))))
(define-syntax-rule (%continuation name stop (result) jump) (%resuming name stop (%lambda (result) jump)))

;; What Racket calls the continuation of a `shift`.
(define %shift-name #".../racket/control.rkt:158:23")

;;; The forms of a module

;; On λμ, the rest of the module.
(define %next-form (%cell #f))

;; With `shift` and `reset` alone, whether the nearest prompt is the module's.
(define %outermost (%cell #t))

(define (%form body)
  (%if general
       (%enter (%entry %default-key (Prompt Module 1))
               (%if scheme (%lambda () (%set! %base (%get %context)) (%call body)) body))
       (%if delimited
            (%mu tp tp (%call body))
            (%mu next * (begin (%set! %next-form (%lambda () (%mu _ next (%void))))
                               (%call body)
                               (%call (%get %next-form)))))))

;; Reports an error and aborts to the nearest prompt. It gives back the message if the run can end
;; at once.
(define (%uncaught message)
  (%if scheme (%if Wind (%unwound message) message) (%if general
       (let search ([node (%get %context)])
         (%match (%kind node)
           [(Prompt Module _) message]
           [#f message]
           [kind (if (or (%prim_same (%key-of node) %default-key) (%match kind [(Wind _ _) #t] [_ #f]))
                     (begin (%warn message) (%abort %default-key void))
                     (search (%below node)))]))
       (%if delimited (if (%get %outermost) message (begin (%warn message) (%mu _ tp (%void)))) message))))

;;; Prompts and continuations

(define (make-continuation-prompt-tag [name '||]) (Tag~ (%cell #f) (%name #"make-continuation-prompt-tag" name)))
(define %default (Tag~ %default-key #"default"))
(define (default-continuation-prompt-tag) %default)
(define (continuation-prompt-tag? value) (%match value [(Tag~ _ _) #t] [_ #f]))
(define (%key who tag)
  (%match tag [(Tag~ key _) key] [_ (%if scheme (Named tag) (%wrong who #"continuation-prompt-tag?" tag))]))

;; The node of the prompt of `tag`.
(define (%present who tag)
  (%use control)
  (%use general)
  (or (%find (%key who tag))
      (%error Continuation #"~a: no corresponding prompt in the continuation\n  tag: ~e" (%string who) tag)))

(define continuation-prompt-available?
  (case-lambda
    [(tag) (let ([key (%key #"continuation-prompt-available?" tag)])
             (or (%prim_same key %default-key) (and (%find key) #t)))]
    [(tag k)
     (%match (and k (%held #"continuation-prompt-available?" k))
       [(Marks~ _ node stop)
        (let ([found (%search-from node (%key #"continuation-prompt-available?" tag))])
          (or (eq? tag %default) (and found (or (not stop) (%>= (%depth found) (%depth stop))))))]
       [_ (continuation-prompt-available? tag)])]))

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

(define (%abort-to who tag all)
  (%match (%values all) [result (%abort (%key-of (%present who tag)) result)]))

(define (abort-current-continuation tag . all) (%abort-to #"abort-current-continuation" tag all))

;; A continuation that is given `(Thunk next)` calls that in its place.
(define-syntax-rule (%arriving result) (%match result [(Thunk next) (%call next)] [_ result]))

;; The captures are macros, so that a profile shows them where they are written. `back` is a
;; function of the core that returns to the frames inside the innermost entry.
(define-syntax-rule (%with-frames back body)
  (%mu here here
       (let* ([local (%locals)]
              [empty (%if Thunk (%get %empty) #f)]
              [back (%lambda (result)
                      (%mu _ here
                           (begin (%restore! local) (%if Thunk (%set! %empty empty) (%void)) (%arriving result))))])
         body)))

(define (%full back key stop)
  (let ([target (%get %context)])
    (%continuation #"" stop (result) (%jump key target stop (%lambda () (%call back result))))))

(define (%full-to back tag)
  (let ([stop (%present #"call-with-current-continuation" tag)]) (%full back (%key-of stop) stop)))

;; A function of the core that composes the continuation up to the node `stop`.
(define (%delimited back stop)
  (%use delimited)
  (let ([path (%extent stop)])
    (when (%has-barrier? path)
      (%error Continuation #"call-with-composable-continuation: cannot capture past continuation barrier"))
    (%lambda (result) (%compose path (%lambda () (%call back result))))))

(define (%composable back tag)
  (let ([stop (%present #"call-with-composable-continuation" tag)]) (%resuming #"" stop (%delimited back stop))))

(define-syntax-rule (%with-continuation k body)
  (%with-frames back
    (let ([k (%if general
                  (%if scheme (%full back %form-key (%get %base)) (%full-to back %default))
                  (%resuming #"" #f back))])
      (%use control)
      (%if scheme (%if delimited (%use general) (%void)) (%void))
      body)))

(define call-with-current-continuation
  (case-lambda [(f) (call/cc (%given #"call/cc" f 1))] [(f tag) (call/cc (%given #"call/cc" f 1) tag)]))

(%inline call-with-current-continuation
  [(_ f) (let ([receiver f]) (%with-continuation k (receiver k)))]
  [(_ f tag) (let ([receiver f] [up-to tag]) (%with-frames back (receiver (%full-to back up-to))))])

(define-syntax-rule (let/cc k first rest ...) (%with-continuation k (let () first rest ...)))

(define (call-with-composable-continuation f [tag %default])
  (call-with-composable-continuation (%taking #"call-with-composable-continuation" f 1) tag))

(%inline call-with-composable-continuation
  [(_ f) (call-with-composable-continuation f %default)]
  [(_ f tag)
   (let ([receiver f] [up-to tag]) (%with-frames back (receiver (%composable back up-to))))])

(define (call-with-escape-continuation f) (%escaping (%given #"call-with-escape-continuation" f 1)))

(define (%escaping f)
  (let ([key (%cell #f)])
    (%enter (%entry key (Prompt (%lambda (result) (%arriving result)) 1))
            (%lambda ()
              (f (%continuation #"" #f (result)
                   (if (%find key)
                       (%abort key result)
                       (%error Continuation
                               #"continuation application: attempt to jump into an escape continuation"))))))))

(define-syntax-rule (let/ec k first rest ...) (%escaping (lambda (k) first rest ...)))

(%alias call/cc call-with-current-continuation)
(%alias call/ec call-with-escape-continuation)

(define (dynamic-wind before body after)
  (%if guile (%taking #"dynamic-wind" after 0) (%void))
  (before)
  (begin0 (%enter (%entry %no-key (Wind before after)) (%lambda () (body))) (after)))

(define (call-with-continuation-barrier thunk)
  (%taking #"call-with-continuation-barrier" thunk 0)
  (%enter (%entry %no-key Barrier) (%lambda () (thunk))))

(define (call-in-continuation k thunk)
  (%use general)
  (%taking #"call-in-continuation" thunk 0)
  (%match k
    [(%procedure _ code (Resumes _ _)) (%call code (Thunk (%lambda () (thunk))))]
    [_ (%wrong #"call-in-continuation" #"continuation?" k)]))

(define (%exit status) (if (%= status 0) (%mu _ * (%void)) (%stop (%prim_exit status))))

;; No winding thunk runs.
(define (exit [status #t]) (%exit (if (and (%integers? status status) (%between? 1 status 255)) status 0)))

;;; Racket's exceptions. The entry of a handler has the key `%handlers`.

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

;; The key of the entries that `raise` calls, and does not jump to.
(define %callers -4)

(define (call-with-exception-handler handler thunk)
  (%use handlers)
  (%calling handler (%lambda () (thunk))))

(define (%calling handler body) (%enter (%entry %callers (Calls handler)) body))

(define (%nested-handler raised)
  (%stop (%uncaught (%++ #"exception raised by exception handler: " (%described raised)))))

;; Gives `value` to each handler from `node` outward. If none jumps, it gives what the last returned.
(define (%offer value node barrier?)
  (%match node
    [(Node~ (Entry~ _ (Calls handler)) _ _ _ _ _ further _)
     (let ([ask (lambda () (call-with-exception-handler %nested-handler (lambda () (handler value))))])
       (%offer (if barrier? (call-with-continuation-barrier ask) (ask)) further barrier?))]
    [(Node~ (Entry~ key _) _ _ _ _ _ further _)
     (if (%prim_same key %handlers) (%abort %handlers value) (%offer value further barrier?))]
    [_ value]))

(%module racket/control)

(%alias call/prompt call-with-continuation-prompt)
(%alias call/comp call-with-composable-continuation)
(%alias abort/cc abort-current-continuation)
(%alias new-prompt make-continuation-prompt-tag)

(define (abort . all) (abort/cc %default (lambda () (%values all))))

(define (fcontrol value #:tag [tag %default]) (%with-frames back (%fcontrol back value tag)))

(%inline fcontrol
  [(_ value) (fcontrol value #:tag %default)]
  [(_ value #:tag tag) (let ([given value] [up-to tag]) (%with-frames back (%fcontrol back given up-to)))])

(define (%fcontrol back value tag) (%abort-to #"fcontrol" tag (list value (%composable back tag))))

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
            (let ([k (%continuation %shift-name #f (result) (%nested (%lambda () (%mu tp here result))))])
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
  (let* ([stop (%present #"call-with-composable-continuation" tag)]
         [key (%key-of stop)]
         [resume (%delimited back stop)]
         [k (if handler
                (%continuation %shift-name stop (result) (%prompt key handler (%lambda () (%call resume result))))
                (%resuming #"" stop resume))])
    (if keeps?
        (%unwind key (%lambda () (%start-afresh!) (%mu _ tp (%call body k))))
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

(%alias set@control prompt0-at)
(%alias cupto control0-at)

(define (spawn f) (spawn f))

(%inline spawn
  [(_ f)
   (let ([body f] [tag (new-prompt)])
     (reset0-at tag (body (lambda (receiver) (shift0-at tag k (receiver k))))))])

(define (splitter f)
  (let ([tag (new-prompt)])
    (reset0-at tag (f (lambda (thunk) (abort/cc tag thunk)) (lambda (receiver) (call/comp receiver tag))))))
