;;; The general encoding of continuations.
;;;
;;; A context is frames, divided by entries. An entry is `Entry~{key, kind}`, and its kind is
;;;
;;;   (Prompt handler copies)   also for `let/ec` and the handlers of exceptions, under keys of their own
;;;   (Wind before after)
;;;   (Calls handler)           a handler of exceptions that runs where the exception is raised
;;;   Barrier
;;;   Seam                      where a composable continuation was called
;;;
;;; Each entry is a binding of t̂p. `%context` is the node of the innermost one. A node has an `outside`,
;;; which runs a thunk in the frames that wait for the entry, so a capture pops nothing. A program with
;;; no prompt of its own keeps the frames there alone, and runs on λμ.
;;;
;;; Marks and parameters make no entries, so no capture pays for them. `%local` has those that are set
;;; inside the innermost entry, and the frame that sets one puts back what was there before.

(%module racket/base)

(define %context (%cell #f))

;; The marks of each frame that has set something, innermost first, and the bindings of parameters or #f.
;; If there are any marks, the last are those of the frame directly inside the entry.
(define-syntax-rule (%nothing-local) (%tuple '() #f))
(define %local (%cell (%nothing-local)))
(define-syntax-rule (%locals) (%if locals (%get %local) #f))
(define-syntax-rule (%restore! local) (%if locals (%set! %local local) (%void)))

;; #t if no frame lies inside the innermost entry, and `Marked` if the innermost frame has set
;; something local. Lowering keeps it if the feature is `tails`.
(define %empty (%cell #f))
(define-syntax-rule (%empty? state) (%if tails (eq? (%get %empty) state) #f))

;; How many continuations have been called. If a winding thunk called one, its context may differ.
(define %jumps (%cell 0))

(define %default-key 0)
(define %handlers -1)
(define %no-key -2)

;; Scheme's `call/cc` sees no prompt but that of its top-level form, whose node is in `%base`.
(define %form-key -3)
(define %base (%cell #f))

(define (%entry key kind) (%use control) (%use general) (Entry~ key kind))

;; The context is a list of nodes, one for each entry, from the innermost outward. It ends in #f.
;; A node is `Node~{entry, outside, empty, local, bindings, below, further, depth}`:
;;
;;   entry      the entry itself
;;   outside    a function that runs a thunk in the frames that wait for the entry
;;   empty      what `%empty` held just outside the entry; leaving the entry puts it back
;;   local      what `%local` held there; leaving the entry puts that back too
;;   bindings   the bindings of all the parameters that are in force there
;;   below      the next node outward, or #f
;;   further    the next node outward that has a key, or #f. A search for a prompt follows this
;;              field, and so never visits a wind, a barrier or a seam.
;;   depth      how many nodes lie below
;;
;; `%push!` makes a node on top of `below`, and makes it the context. It is given the first four
;; fields, and works out the others from `below`.
(define-syntax-rule (%push! entry outside empty local below)
  (%set! %context
         (%match below
           [(Node~ (Entry~ below-key _) _ _ _ below-bindings _ below-further below-depth)
            (Node~ entry outside empty local
                   (%inherited local below-bindings)
                   below
                   (if (%prim_same below-key %no-key) below-further below)
                   (%+ below-depth 1))]
           ;; Nothing lies below: this is the outermost node.
           [_ (Node~ entry outside empty local (%inherited local '()) #f #f 0)])))

;; A step is the first four fields of a node. `%push!` works out the rest, so a step is all that is
;; needed to enter the entry again on top of another context.
(define (%step node)
  (%match node [(Node~ entry outside empty local _ _ _ _) (%tuple entry outside empty local)]))

;; Single fields of a node and of its entry. `%kind` also takes the empty context, and gives #f.
(define (%below node) (%match node [(Node~ _ _ _ _ _ below _ _) below]))
(define (%depth node) (%match node [(Node~ _ _ _ _ _ _ _ depth) depth]))
(define (%kind node) (%match node [(Node~ (Entry~ _ kind) _ _ _ _ _ _ _) kind] [_ #f]))
(define (%key-of node) (%match node [(Node~ (Entry~ key _) _ _ _ _ _ _ _) key]))

(define (%pop!)
  (%match (%get %context)
    [(Node~ _ _ empty local _ below _ _) (%set! %context below) (%set! %empty empty) (%restore! local)]))

(define-syntax-rule (%start-afresh!) (begin (%set! %empty #t) (%restore! (%nothing-local))))

;; Calls the thunk `body` inside `entry`.
(define (%enter entry body)
  (%mu here here
       (let ([local (%locals)] [below (%get %context)])
         (%push! entry (%lambda (next) (%mu _ here (%call next))) (%get %empty) local below)
         (%start-afresh!)
         (%if delimited
              (%match (%opaque (%mu tp tp (%call body)))
                [(Left next) (%pop!) (%call next)]
                [result (%pop!) (%opaque result)])
              (%mu _ * (%match (%opaque (%call body)) [result (%leave (%lambda () (%opaque result)))]))))))

;; Drops the innermost entry with the frames inside it, and calls `next`.
(define (%leave next)
  (%if delimited
       (%mu _ tp (Left next))
       (%match (%get %context) [(Node~ _ outside _ _ _ _ _ _) (%pop!) (%call outside next)])))

;; Calls `body` with `entry` in place of the innermost one, which has no frame inside it.
(define (%replace entry body)
  (%match (%get %context) [(Node~ _ outside empty local _ below _ _) (%push! entry outside empty local below)])
  (%call body))

;; Calls `body` with `marks` in the innermost frame that sets something, and with `bindings`.
(define-syntax-rule (%locally (marks bindings) new-marks new-bindings body)
  (%match (%get %local)
    [(%tuple frames bindings)
     (%use locals)
     (%use control)
     (%use general)
     (if (%empty? Marked)
         (%match frames
           [(%link marks outer) (%set! %local (%tuple (%link new-marks outer) new-bindings)) (%call body)])
         (let ([marks '()] [outer (if (and (null? frames) (not (%empty? #t))) (%list '()) frames)])
           (%in-frame (%tuple (%link new-marks outer) new-bindings) body)))]))

(define (%in-frame local body)
  (let ([outer (%get %local)] [empty (%get %empty)])
    (%set! %local local)
    (%set! %empty Marked)
    (%match (%opaque (%call body)) [result (%set! %local outer) (%set! %empty empty) (%opaque result)])))

;; The first node of `key`, from `node` outward.
(define (%search-from node key)
  (%match node
    [(Node~ (Entry~ own _) _ _ _ _ _ further _) (if (%prim_same own key) node (%search-from further key))]
    [_ #f]))

(define (%find key)
  (if (%if scheme (%prim_same key %form-key) #f) (%get %base) (%search-from (%get %context) key)))

;; The steps from just inside `stop` to `node`, outermost first.
(define (%path node stop)
  (let gather ([node node] [inner '()])
    (if (%prim_same node stop) inner (gather (%below node) (%link (%step node) inner)))))

(define (%extent stop) (%path (%get %context) stop))

(define (%has-barrier? path)
  (%if Barrier
       (%match path [(%link (%tuple (Entry~ _ Barrier) _ _ _) _) #t] [(%link _ inner) (%has-barrier? inner)] [_ #f])
       #f))

;; Leaves the innermost entry. If its `after` thunk called a continuation, `again` goes on in place
;; of `next`.
(define (%unwind-one next again)
  (%match (%kind (%get %context))
    [(Wind _ after)
     (%leave (%lambda ()
               (let ([jumps (%get %jumps)])
                 (after)
                 (%call (if (%= jumps (%get %jumps)) next again)))))]
    [_ (%leave next)]))

;; Leaves all that is inside the prompt of `key`, and calls `next` there.
(define (%unwind key next)
  (if (%prim_same (%key-of (%get %context)) key)
      (%call next)
      (%unwind-one (%lambda () (%unwind key next))
                   (%lambda ()
                     (unless (%find key)
                       (%error Continuation
                               #"abort-current-continuation: lost target;\n abort in progress, but the current continuation includes no prompt with\n the given tag after a `dynamic-wind' post-thunk return"))
                     (%unwind key next)))))

;; Puts back the entries of `path`, and calls `finish` inside them.
(define (%rewind path finish)
  (%match path
    [(%link (%tuple entry outside empty local) inner)
     (%call outside
            (%lambda ()
              (%set! %empty empty)
              (%restore! local)
              (%match entry [(Entry~ _ (Wind before _)) (before) (%void)] [_ (%void)])
              (%enter entry (%lambda () (%rewind inner finish)))))]
    [_ (%call finish)]))

(define (%count-jump!) (%if Wind (%set! %jumps (%+ (%get %jumps) 1)) (%void)))

;; Puts what lies from `stop` to `target` in place of all that is inside the prompt of `key`. The entries
;; that they share stay, and the nodes that they share are not even looked at.
(define (%jump key target stop finish)
  (define (share present wanted)
    (%match (%tuple present wanted)
      [(%tuple (%link (%tuple a _ _ _) inner-present) (%link (%tuple b _ _ _) inner-wanted))
       (if (%prim_same a b) (share inner-present inner-wanted) (cross present wanted))]
      [_ (cross present wanted)]))
  (define (cross present wanted)
    (when (%has-barrier? wanted)
      (%error Continuation #"continuation application: attempt to cross a continuation barrier"))
    (let depart ([left present])
      (%match left
        [(%link _ more) (%unwind-one (%lambda () (depart more)) (%lambda () (%jump key target stop finish)))]
        [_ (%rewind wanted finish)])))
  (let ([prompt (%find key)])
    (unless prompt
      (%error Continuation #"continuation application: no corresponding prompt in the current continuation"))
    (%count-jump!)
    (if (%prim_same prompt stop)
        (let meet ([a (%get %context)] [b target] [present '()] [wanted '()])
          (cond [(%prim_same a b) (share present wanted)]
                [(%> (%depth a) (%depth b)) (meet (%below a) b (%link (%step a) present) wanted)]
                [else (meet a (%below b) present (%link (%step b) wanted))]))
        (share (%extent prompt) (%path target stop)))))

;; Puts `path` inside the present context.
(define (%compose path finish)
  (%use tails)
  (%count-jump!)
  (if (%empty? #t) (%rewind path finish) (%enter (%entry %no-key Seam) (%lambda () (%rewind path finish)))))

;; The handler is a function of the core, `Default` or `Module`. A `Default` prompt directly inside
;; its like is only counted, so that a loop of `shift`s does not pile them up.
(define (%prompt key handler body)
  (%match (%tuple handler (and (%empty? #t) (%kind (%get %context))))
    [(%tuple Default (Prompt Default copies))
     (if (%prim_same (%key-of (%get %context)) key)
         (%replace (%entry key (Prompt Default (%+ copies 1))) body)
         (%enter (%entry key (Prompt handler 1)) body))]
    [_ (%enter (%entry key (Prompt handler 1)) body)]))

;; Takes `result`, which may be several values, to the handler of the prompt of `key`.
(define (%abort key result)
  (%unwind key
           (%lambda ()
             (%match (%kind (%get %context))
               [(Prompt handler 1) (%leave (%lambda () (%handle key handler result)))]
               [(Prompt handler copies)
                (%leave (%lambda ()
                          (%enter (%entry key (Prompt handler (%- copies 1)))
                                  (%lambda () (%handle key handler result)))))]))))

(define (%handle key handler result)
  (%if scheme
       (%match handler
         [Default (%prompt key Default (%lambda () (%apply (lambda (k receiver) (receiver k)) (%listed result))))]
         [Module (%stop #"abort-to-prompt: no prompt encloses this")]
         [_ (%call handler result)])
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
         [_ (%call handler result)])))
