;;; The general encoding of Racket's continuations.
;;;
;;; A context is frames, divided by entries. An entry is `(key identity kind)`, and its kind is
;;;
;;;   (Prompt handler copies)   also for `let/ec` and `with-handlers`, under keys of their own
;;;   (Wind before after)
;;;   (Parameters bindings)
;;;   Seam                      where a composable continuation was called
;;;
;;; Each entry is a binding of t̂p. `%context` lists them, innermost first, as
;;; `(entry outside empty? parameters below)`, where `outside` runs a thunk in the frames that wait
;;; for the entry. So a capture pops nothing. A program with no prompt of its own keeps the frames
;;; there alone, and runs on λμ.

(%module racket/base)

(define %context (%cell #f))

;; Whether no frame lies inside the innermost entry. Lowering keeps it if the feature is `tails`.
(define %empty (%cell #f))

;; How many continuations have been called. If a winding thunk called one, its context may differ.
(define %jumps (%cell 0))

(define %default-key 0)
(define %handlers -1)
(define %no-key -2)

(define (%entry key kind) (%use control) (%use general) (%tuple key (%cell #f) kind))

(define-syntax-rule (%push! entry outside empty? below)
  (%set! %context
         (%tuple entry outside empty?
                 (%match entry [(%tuple _ _ (Parameters own)) own] [_ (%parameters)])
                 below)))

(define (%parameters) (%match (%get %context) [(%tuple _ _ _ bindings _) bindings] [_ '()]))

(define (%pop!)
  (%match (%get %context) [(%tuple _ _ empty? _ below) (%set! %context below) (%set! %empty empty?)]))

;; Calls the thunk `body` inside `entry`.
(define (%enter entry body)
  (%mu here here
       (begin
         (%push! entry (%lambda (next) (%mu _ here (%call next))) (%get %empty) (%get %context))
         (%set! %empty #t)
         (%if delimited
              (%match (%opaque (%mu tp tp (%call body)))
                [(Left next) (%pop!) (%call next)]
                [result (%pop!) (%opaque result)])
              (%mu _ * (%match (%opaque (%call body)) [result (%leave (%lambda () (%opaque result)))]))))))

;; Drops the innermost entry with the frames inside it, and calls `next`.
(define (%leave next)
  (%if delimited
       (%mu _ tp (Left next))
       (%match (%get %context) [(%tuple _ outside _ _ _) (%pop!) (%call outside next)])))

;; Calls `body` with `entry` in place of the innermost one, which has no frame inside it.
(define (%replace entry body)
  (%match (%get %context) [(%tuple _ outside empty? _ below) (%push! entry outside empty? below)])
  (%call body))

(define-syntax-rule (%innermost-if-empty)
  (%if tails (and (%get %empty) (%match (%get %context) [(%tuple entry _ _ _ _) entry] [_ #f])) #f))

(define (%find key)
  (let search ([context (%get %context)])
    (%match context [(%tuple (%tuple own _ kind) _ _ _ below) (if (%= own key) kind (search below))] [_ #f])))

(define (%require-prompt who key tag)
  (unless (%find key)
    (%error Continuation #"~a: no corresponding prompt in the continuation\n  tag: ~e" (%string who) tag)))

;; The entries inside the prompt of `key`, outermost first.
(define (%extent key)
  (let gather ([context (%get %context)] [inner '()])
    (%match context
      [(%tuple entry outside empty? _ below)
       (if (%= (%field entry 0) key) inner (gather below (%link (%tuple entry outside empty?) inner)))])))

;; Leaves the innermost entry. If its `after` thunk called a continuation, `again` goes on in place
;; of `next`.
(define (%unwind-one next again)
  (%match (%get %context)
    [(%tuple (%tuple _ _ (Wind _ after)) _ _ _ _)
     (%leave (%lambda ()
               (let ([jumps (%get %jumps)])
                 (after)
                 (%call (if (%= jumps (%get %jumps)) next again)))))]
    [_ (%leave next)]))

;; Leaves all that is inside the prompt of `key`, and calls `next` there.
(define (%unwind key next)
  (%match (%get %context)
    [(%tuple (%tuple own _ _) _ _ _ _)
     (if (%= own key)
         (%call next)
         (%unwind-one (%lambda () (%unwind key next))
                      (%lambda ()
                        (unless (%find key)
                          (%error Continuation #"abort-current-continuation: lost target;\n abort in progress, but the current continuation includes no prompt with\n the given tag after a `dynamic-wind' post-thunk return"))
                        (%unwind key next))))]))

;; Puts back the entries of `path`, and calls `finish` inside them.
(define (%rewind path finish)
  (%match path
    [(%link (%tuple entry outside empty?) inner)
     (%call outside
            (%lambda ()
              (%set! %empty empty?)
              (%match entry [(%tuple _ _ (Wind before _)) (before) (%void)] [_ (%void)])
              (%enter entry (%lambda () (%rewind inner finish)))))]
    [_ (%call finish)]))

(define (%count-jump!) (%if Wind (%set! %jumps (%+ (%get %jumps) 1)) (%void)))

;; Puts `path` in place of all that is inside the prompt of `key`. What they share stays.
(define (%jump key path finish)
  (unless (%find key)
    (%error Continuation #"continuation application: no corresponding prompt in the current continuation"))
  (%count-jump!)
  (let share ([present (%extent key)] [wanted path])
    (define (depart count)
      (if (%= count 0)
          (%rewind wanted finish)
          (%unwind-one (%lambda () (depart (%- count 1))) (%lambda () (%jump key path finish)))))
    (%match (%tuple present wanted)
      [(%tuple (%link (%tuple (%tuple _ a _) _ _) inner-present) (%link (%tuple (%tuple _ b _) _ _) inner-wanted))
       (if (%= a b) (share inner-present inner-wanted) (depart (%count-links present)))]
      [_ (depart (%count-links present))])))

;; Puts `path` inside the present context.
(define (%compose path finish)
  (%use tails)
  (%count-jump!)
  (if (%get %empty) (%rewind path finish) (%enter (%entry %no-key Seam) (%lambda () (%rewind path finish)))))

;; The handler is a function of the core, `Default` or `Module`. A `Default` prompt directly inside
;; its like is only counted, so that a loop of `shift`s does not pile them up.
(define (%prompt key handler body)
  (%match (%tuple handler (%innermost-if-empty))
    [(%tuple Default (%tuple own _ (Prompt Default copies)))
     (if (%= own key)
         (%replace (%entry key (Prompt Default (%+ copies 1))) body)
         (%enter (%entry key (Prompt handler 1)) body))]
    [_ (%enter (%entry key (Prompt handler 1)) body)]))

;; Takes `result`, which may be several values, to the handler of the prompt of `key`.
(define (%abort key result)
  (%unwind key
           (%lambda ()
             (%match (%find key)
               [(Prompt handler 1) (%leave (%lambda () (%handle key handler result)))]
               [(Prompt handler copies)
                (%leave (%lambda ()
                          (%enter (%entry key (Prompt handler (%- copies 1)))
                                  (%lambda () (%handle key handler result)))))]))))

(define (%handle key handler result)
  (%match handler
    [Default
     (%match result
       [(Values all) (%miscount 1 result)]
       [(%procedure _ _ _) (%prompt key Default (%lambda () (result)))]
       [_ (%wrong #"default-continuation-prompt-handler" #"(procedure-arity-includes/c 0)" result)])]
    [Module
     (%match result
       [(Values all)
        (%warn (%++ #"handler: arity mismatch;\n an abort gives the module's prompt one thunk\n  given: "
                    (%show (%length all))))
        (%mu _ * (%void))]
       [_ (%prompt key Default (%lambda () (result)))
          (%stop #"the module stops, since an abort reached its prompt")])]
    [_ (%call handler result)]))
