;;; The control operators.
;;;
;;; `call/cc` is λμ's, and `shift` and `reset` are λμt̂p's. A program that uses anything more has the feature `general`.
;;; Then `shift` and a jump first look whether they would cross anything, and only if so go on to `slices.rkt`.

(%module racket/base)

;; It keeps its slice only if the program can ask for its marks.
(define-syntax-rule (%resuming name slice code) (%procedure 1 code (Resumes name (%if inspects slice #f))))
(define-syntax-rule (%continuation name slice (result) jump) (%resuming name slice (%lambda (result) jump)))

;; What Racket calls the continuation of a `shift`.
(define %shift-name #".../racket/control.rkt:158:23")

;;; The forms of a module

;; On λμ, the rest of the module.
(define %next-form (%cell #f))

(define (%form body)
  (%if general
       (%match (%enter-prompt %default-key Module (%prompt-named module)
                              (%if scheme (%lambda () (%set! %form-node (%get %context)) (%call body)) body))
         [(Left result) (%abort-module result)]
         [result result])
       (%if delimited
            (%own-mu tp tp (%call body))
            (%own-mu next * (begin (%set! %next-form (%lambda () (%mu _ next (%void))))
                               (%call body)
                               (%call (%get %next-form)))))))

(define (%abort-module result)
  (%if scheme
       (%stop #"abort-to-prompt: no prompt encloses this")
       (%match result
         [(Values all)
          (%warn (%++ #"handler: arity mismatch;\n an abort gives the module's prompt one thunk\n  given: "
                      (%show (%length all))))
          (%mu _ * (%void))]
         [_ (%new-prompt %default-key Default (%lambda (next) (%call next)) (%lambda () (result)))
            (%stop #"the module stops, since an abort reached its prompt")])))

;; Reports an error and aborts to the nearest prompt. It gives back the message if the run can end
;; at once.
(define (%uncaught message)
  (%if scheme
       (%if Wind (%unwound message) message)
       (%if general
            (let ([prompt (%find %default-key)])
              (if (and prompt (%match (%kind prompt) [Module (%has-wind? prompt)] [_ #t]))
                  (begin (%warn message) (%abort prompt void))
                  message))
            (%if delimited (if (%get %inside) (begin (%warn message) (%mu _ tp (%void))) message) message))))

(define (%has-wind? stop)
  (%if Wind (ormap (lambda (wind) (%match (%kind wind) [(Wind _ _) #t] [_ #f])) (%winds-between (%get %context) stop)) #f))

;;; Prompts and continuations

(define (make-continuation-prompt-tag [name '||]) (make-continuation-prompt-tag name))

;; A profile knows a prompt by the place where it is made.
(%inline make-continuation-prompt-tag
  [(_) (Tag~ (%fresh-prompt) #"")]
  [(_ name) (Tag~ (%fresh-prompt) (%name #"make-continuation-prompt-tag" name))])

(define %default (Tag~ %default-key #"default"))
(define (default-continuation-prompt-tag) %default)
(define (continuation-prompt-tag? value) (%match value [(Tag~ _ _) #t] [_ #f]))
(define (%key who tag)
  (%match tag [(Tag~ key _) key] [_ (%if scheme (Named tag) (%wrong who #"continuation-prompt-tag?" tag))]))

;; The node of the prompt of `tag`.
(define (%present who tag) (%present-key who (%key who tag) tag))

(define (%present-key who key tag)
  (%use control)
  (%use general)
  (or (%find key)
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

(define (%delimit tag handler body) (%prompt (%key #"call-with-continuation-prompt" tag) handler body))

(define (call-with-continuation-prompt f [tag %default] [handler #f] . arguments)
  (%function #"call-with-continuation-prompt" f)
  (when (and handler (not (procedure? handler)))
    (%wrong #"call-with-continuation-prompt" #"(or/c procedure? #f)" handler))
  (%delimit tag
            (if handler (%lambda (result) (%apply handler (%listed result))) Default)
            (%lambda () (%apply f arguments))))

(define (%abort-to who tag all) (%match (%values all) [result (%abort (%present who tag) result)]))

(define (abort-current-continuation tag . all) (%abort-to #"abort-current-continuation" tag all))

(define (%full-to back tag)
  (let* ([stop (%present #"call-with-current-continuation" tag)] [key (%key-of stop)])
    (%match (%opaque (%slice-in stop))
      [slice (%continuation #"" slice (result) (%jump key slice (%lambda () (%call back result))))])))

(define (%composing back slice)
  (let ([own (%detached slice)]) (%continuation #"" slice (result) (%compose own (%lambda () (%call back result))))))

(define (%composable back tag)
  (let ([stop (%present #"call-with-composable-continuation" tag)])
    (%refuse-barriers stop)
    (%match (%opaque (%slice-in stop)) [slice (%composing back slice)])))

;; Aborts to the prompt of `tag`, with the values that `given` makes of the continuation up to there.
(define (%abort-with back who tag given)
  (let ([stop (%present who tag)])
    (%refuse-barriers stop)
    (%take-off stop (%lambda (slice stop) (%match (%values (%call given (%composing back slice))) [result (%handle stop result)])))))

(define (%jump-to place back result)
  (%jump (%callcc-key) (%slice-at place) (%lambda () (%arrive! (%slice-at place)) (%call back result))))
(%rare %jump-to)

;; Tells a profile that the next capture stands for the frames outside the entries too.
(define (%undelimited _) (%void))

(define-syntax-rule (%with-continuation k body)
  (%match (%if general (begin (%undelimited #f) (%place)) #f)
    [place
     (%capturing here
       (let ([k (%continuation #"" place (result)
                  (if (%if general (%prim_same place (%get %inside)) #t)
                      (%mu _ here (%arriving result))
                      (%if general (%jump-to place (%lambda (result) (%mu _ here (%arriving result))) result) #f)))])
         (%use control)
         (%if scheme (%if delimited (%use general) (%void)) (%void))
         body))]))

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
  (let* ([key (%fresh-prompt)]
         [escape (%lambda (result)
                   (%escape (or (%find key)
                                (%error Continuation #"continuation application: attempt to jump into an escape continuation"))
                            result))])
    (%match (%enter key Catches key (%lambda () (f (%resuming #"" (Slice~ #f (%get %context) (%locals) #f) escape))))
      [result (%opaque (%arriving result))])))

(define-syntax-rule (let/ec k first rest ...) (%escaping (lambda (k) first rest ...)))

(%alias call/cc call-with-current-continuation)
(%alias call/ec call-with-escape-continuation)

(define (dynamic-wind before body after)
  (%if guile (%taking #"dynamic-wind" after 0) (%void))
  (before)
  (begin0 (%wind (%cell #f) (Wind before after) (%lambda () (body))) (after)))

(define (call-with-continuation-barrier thunk)
  (%taking #"call-with-continuation-barrier" thunk 0)
  (%wind (%cell #f) Barrier (%lambda () (thunk))))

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
  (%match (%enter %handlers Catches %handlers body) [(Left raised) (%select clauses raised)] [result (%opaque result)]))

(define (%select clauses raised)
  (%match clauses
    [(%cons (%cons test handler) more) (if (test raised) (handler raised) (%select more raised))]
    [_ (raise raised)]))

;; The key of the entries that `raise` calls, and does not jump to.
(define %callers (%prompt-named exception_handler))

(define (call-with-exception-handler handler thunk)
  (%use handlers)
  (%calling handler (%lambda () (thunk))))

(define (%calling handler body) (%enter %callers (Calls handler) %callers body))

(define (%nested-handler raised)
  (%stop (%uncaught (%++ #"exception raised by exception handler: " (%described raised)))))

;; Gives `value` to each handler from `node` outward. If none jumps, it gives what the last returned.
(define (%offer value node barrier?)
  (%match node
    [(Node~ _ (Calls handler) _ _ _ _ further _ _ _ _)
     (let ([ask (lambda () (call-with-exception-handler %nested-handler (lambda () (handler value))))])
       (%offer (if barrier? (call-with-continuation-barrier ask) (ask)) further barrier?))]
    [(Node~ key _ _ _ _ _ further _ _ _ _)
     (if (%prim_same key %handlers) (%escape (%find key) (Left value)) (%offer value further barrier?))]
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

(define (%fcontrol back value tag) (%abort-with back #"call-with-composable-continuation" tag (%lambda (k) (list value k))))

(define-syntax %
  (syntax-rules ()
    [(_ body) (call/prompt (lambda () body))]
    [(_ body handler) (call/prompt (lambda () body) %default handler)]
    [(_ body handler #:tag tag) (call/prompt (lambda () body) tag handler)]))

(define-syntax-rule (reset first rest ...)
  (%if edges
       (%prompt %default-key Default (%lambda () first rest ...))
       (%resetting (%lambda () (%mu tp tp (let () first rest ...))))))

(define-syntax-rule (%shift-in-reset k body)
  (%mu here tp
       (let ([k (%continuation %shift-name #f (result) (%resetting (%lambda () (%mu tp here (%arriving result)))))])
         body)))

(define-syntax-rule (shift k first rest ...)
  (%if general
       (let ([body (%lambda (k) first rest ...)])
         (%use resets)
         (if (%in-reset?)
             (%shift-in-reset k (%call body k))
             (%with-frames back (%shift-across back body))))
       (%shift-in-reset k (let () first rest ...))))

(define (%shift-across back body) (%operator back %default #t (%with-prompt Default) body))
(%rare %shift-across)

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
;; prompt's handler a thunk. `resuming` makes the continuation, with a prompt or without.
(define (%operator back tag keeps? resuming body)
  (let* ([stop (%present #"call-with-composable-continuation" tag)] [key (%key-of stop)])
    (%refuse-barriers stop)
    (%take-off stop
               (%lambda (slice stop)
                 (let ([k (%call resuming back slice key)])
                   (if keeps?
                       (%in-place stop (%lambda () (%call body k)))
                       (%handle stop (lambda () (%call body k)))))))))

(define-syntax-rule (%with-prompt handler)
  (%lambda (back slice key)
    (let ([own (%detached slice)])
      (%continuation %shift-name slice (result) (%resume-under key handler own (%lambda () (%call back result)))))))

(define-syntax-rule (%without-prompt) (%lambda (back slice key) (%composing back slice)))

(define-syntax-rule (%define-operator name keeps? resuming)
  (define-syntax-rule (name tag k first . rest)
    (let ([up-to tag])
      (%with-frames back (%operator back up-to keeps? resuming (%lambda (k) first . rest))))))

(%define-operator shift-at #t (%with-prompt Default))
(%define-operator control-at #t (%without-prompt))
(%define-operator shift0-at #f (%with-prompt (%removing)))
(%define-operator control0-at #f (%without-prompt))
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
