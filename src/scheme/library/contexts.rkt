;;; The context of a program: its prompts, winds, handlers, parameters and marks.
;;;
;;; The machine holds the frames. Each *entry* of the context is a binding on its meta-stack, and also a node in the list
;;; `%context`, which says what the binding is. So the library can ask what a jump would cross without making the jump.
;;; The kinds of entry are
;;;
;;;   Default, Handled, Module   a prompt, with the default handler, with another, or around a form of the module
;;;   Reset                      a `reset` that `%record!` has given an entry
;;;   Catches                    `with-handlers`, `let/ec` or `guard`
;;;   (Calls handler)            a handler of exceptions that runs where the exception is raised
;;;   (Wind before after), Barrier
;;;   (Binds changes)            Scheme's `parameterize`
;;;   (Yields state)             a generator
;;;   Seam                       where a composable continuation was called
;;;
;;; The commonest things need no entry. A `reset` only binds t̂p, as it does in a program that has nothing else. Marks and
;;; Racket's parameters are in `%local`, and the frame that sets one puts back what was there before.
;;;
;;; With the feature `flat`, for a machine that has no named prompts, each node holds the frames that wait for it.

(%module racket/base)

(define-syntax-rule (%prompt-named name) (%if flat 'name (%named name)))
(define-syntax-rule (%fresh-prompt) (%if flat (%cell #f) (%new_prompt (%void))))

;; A capture or a binding that the user has not written, and that a profile does not count.
(define-syntax-rule (%own-mu . parts) (%incidental (%mu . parts)))

(define %default-key (%prompt-named default))
(define %handlers (%prompt-named handler))
(define %winds (%prompt-named wind))

;;; What is set inside the innermost entry

;; `Local~{frames, bindings, top}` has the marks of each frame that has set something, and the parameters or #f. `top` is
;; `Marked` if the innermost frame is such a one. With the feature `edges`, it is #t if the entry has no frame inside it.
(define %nothing-local (Local~ '() #f (%if edges #t #f)))
(define %local (%cell %nothing-local))
(define-syntax-rule (%locals) (%if locals (%get %local) %nothing-local))
(define-syntax-rule (%bare?) (%if locals (%prim_same (%get %local) %nothing-local) #t))

;; It is #t if there is a `reset` inside the innermost entry. Otherwise it is the slice that `call/cc` last took, or #f if
;; anything but the frames may have changed since.
(define %inside (%cell #f))
(define-syntax-rule (%in-reset?) (%if edges #f (%if resets (eq? (%get %inside) #t) #f)))

(define-syntax-rule (%restore! local) (begin (%if locals (%set! %local local) (%void)) (%set! %inside #f)))

;; Lowering puts these around an expression that a frame waits for, if it may ask for `top`.
(define (%wait) (%match (%get %local) [(Local~ _ _ #f) #f] [local (and (not (%in-reset?)) (%covered local))]))
(define (%covered local) (%match local [(Local~ frames bindings _) (%restore! (Local~ frames bindings #f)) local]))
(define (%waited local) (when local (%restore! local)))
(%rare %covered)

(define-syntax-rule (%track-edges) (begin (%use edges) (%use locals) (%use tails)))

;; Calls `body` with `marks` in the innermost frame that sets something, and with `bindings`.
(define-syntax-rule (%locally (marks bindings) new-marks new-bindings body)
  (begin
    (%use locals) (%use tails) (%use control) (%use general)
    (%record!)
    (%match (%get %local)
      [(Local~ frames bindings Marked)
       (%restore! (Local~ (%if marks (%match frames [(Frame!~ marks outer _) (Frame!~ new-marks outer '())]) '())
                          new-bindings Marked))
       (%call body)]
      [(Local~ frames bindings is-edge?)
       ;; The last frame with marks is the one directly inside the entry, even if it has none.
       (let ([marks '()] [outer (%if marks (if (and (null? frames) (not is-edge?)) (Frame!~ '() '() '()) frames) '())])
         (%in-frame (Local~ (%if marks (Frame!~ new-marks outer '()) '()) new-bindings Marked) body))])))

(define (%in-frame local body)
  (let ([outer (%get %local)])
    (%restore! local)
    (%match (%opaque (%call body)) [result (%restore! outer) (%opaque result)])))

;;; Nodes

;; A node is `Node~{key, kind, exit, own, local, below, further, wind, depth, bindings, seen}`:
;;
;;   key        what a search finds it by, or #f
;;   exit       the prompt that it binds; with `flat`, a function that returns to the frames that wait for it
;;   own        a cell that its copies share, and that tells it from every other entry. See `%loose?` for its content.
;;   local      what `%local` held just outside the entry; leaving the entry puts it back
;;   below      the next node outward
;;   further    the next node outward that has a key, or #f
;;   wind       the next wind or barrier outward, or #f
;;   depth      how many nodes lie below
;;   bindings   the parameters that are in force just inside the entry
;;   seen       a cell of the marks that searches have found outside the entry
(define %root (Node~ #f Root #f (%cell #f) %nothing-local #f #f #f 0 '() (%cell '())))
(define %context (%cell %root))

(define (%key-of node) (%match node [(Node~ key _ _ _ _ _ _ _ _ _ _) key]))
(define (%kind node) (%match node [(Node~ _ kind _ _ _ _ _ _ _ _ _) kind]))
(define (%exit-of node) (%match node [(Node~ _ _ exit _ _ _ _ _ _ _ _) exit]))
(define (%own node) (%match node [(Node~ _ _ _ own _ _ _ _ _ _ _) own]))
(define (%outer-local node) (%match node [(Node~ _ _ _ _ local _ _ _ _ _ _) local]))
(define (%below node) (%match node [(Node~ _ _ _ _ _ below _ _ _ _ _) below]))
(define (%further node) (%match node [(Node~ _ _ _ _ _ _ further _ _ _ _) further]))
(define (%outer-wind node) (%match node [(Node~ _ _ _ _ _ _ _ wind _ _ _) wind]))
(define (%depth node) (%match node [(Node~ _ _ _ _ _ _ _ _ depth _ _) depth]))

;; The first wind or barrier, from `node` outward.
(define (%wind-of node)
  (%if winds (%match (%kind node) [(Wind _ _) node] [Barrier node] [_ (%outer-wind node)]) #f))

(define (%node key kind exit own local below)
  (%match below
    [(Node~ below-key _ _ _ _ _ further _ depth bindings _)
     (Node~ key kind exit own local below (if below-key below further) (%wind-of below) (%+ depth 1)
            (%inherited kind local bindings) (%if marks (%cell '()) #f))]))

;; Whether bindings that have no entry may lie directly inside `node`. Those end with no code to notice it.
(define (%loose? node) (%get (%own node)))
(define (%loosen! node) (%set! (%own node) #t) (%set! %inside #f))

;; The first node of `key`, from `node` outward.
(define (%search-from node key)
  (%match node
    [(Node~ own _ _ _ _ _ further _ _ _ _) (if (%prim_same own key) node (%search-from further key))]
    [_ #f]))

;; Scheme's `call/cc` sees no prompt but that of its top-level form, which has the key `Form`.
(define %form-node (%cell #f))

(define (%find key)
  (%record!)
  (%match key [Form (%get %form-node)] [_ (%search-from (%get %context) key)]))

;;; Entering and leaving

(define-syntax-rule (%push! key kind exit own)
  (begin (%set! %context (%node key kind exit own (%locals) (%get %context)))
         (%restore! %nothing-local)))

;; `bound` makes the binding, and evaluates `body` in it. The value is that of `body`, or what `%leave` sends.
(define-syntax-rule (%entering key kind exit own body bound)
  (begin
    (%use control) (%use general)
    (%match (%opaque
             (%if flat
                  (%own-mu here * (begin (%push! key kind (%lambda (result) (%mu _ here result)) own) (%ending body)))
                  (begin (%push! key kind exit own) bound)))
      [result (%match (%get %context)
                [(Node~ _ _ _ _ local below _ _ _ _ _) (%set! %context below) (%restore! local)])
              (%opaque result)])))

(define-syntax-rule (%ending body) (%match (%opaque body) [result (%leave (%get %context) result)]))

(define (%enter-as own key kind exit body)
  (%record!)
  (%entering key kind exit own (%call body) (%mu (^ exit) (^ exit) (%call body))))

(define (%enter key kind exit body) (%enter-as (%cell #f) key kind exit body))

;; Frames inside a prompt end in t̂p and not in its tag, so that a composable continuation can return without a prompt.
(define-syntax-rule (%under-prompt exit body) (%own-mu tp tp (%mu (^ exit) tp body)))

(define (%enter-prompt key kind exit body)
  (%entering key kind exit (%cell #f) (%call body) (%under-prompt exit (%call body))))

(define (%enter-seam body) (%entering #f Seam #f (%cell #f) (%call body) (%own-mu tp tp (%call body))))

;; Drops the entry `node` with all that is inside it, and gives `result` as its value. No wind is noticed.
(define (%leave node result)
  (let ([exit (%exit-of node)])
    (%set! %context node)
    (%if flat (%call exit result) (%mu _ (^ exit) result))))

;; Drops all that is inside the prompt `node`, and calls `next` there.
(define (%within node next)
  (let ([exit (%exit-of node)])
    (%set! %context node)
    (%restore! %nothing-local)
    (%if flat (%mu _ * (%ending (%call next))) (%mu _ (%out exit _) (%mu (^ exit) tp (%call next))))))

;; `enter` binds t̂p.
(define (%resetting enter)
  (%use control) (%use delimited) (%use resets)
  (%if flat (%track-edges) (%void))
  (if (eq? (%get %inside) #t)
      (%call enter)
      (begin (%set! %inside #t) (begin0 (%call enter) (%set! %inside #f)))))

;; Whatever needs the innermost `reset` to have an entry does this first. It moves the present frames into a new prompt
;; directly inside that one, which no program can notice. `(Left next)` takes it away again.
(define-syntax-rule (%record!) (if (%in-reset?) (%promote) (%void)))

(define (%promote)
  (%own-mu here tp
       (%match (%enter-prompt %default-key Reset %default-key (%lambda () (%mu _ here (%void))))
         [(Left next) (%set! %inside #t) (%opaque (%call next))]
         [result (%set! %inside #t) (%opaque result)]))
  (%void))
(%rare %promote)

;;; Winds

(define (%wind own kind body)
  (%use winds)
  (%match (%enter-as own #f kind %winds body) [(Left next) (%call next)] [result (%opaque result)]))

;; Leaves the innermost wind. If its `after` thunk returns to another context, `again` goes on in place of `next`.
(define (%unwind-one next again)
  (let ([wind (%wind-of (%get %context))])
    (%leave wind
            (Left (%lambda ()
                    (%match (%kind wind) [(Wind _ after) (after) (%void)] [_ (%void)])
                    (%record!)
                    (%call (if (%prim_same (%get %context) (%below wind)) next again)))))))
(%rare %unwind-one)

(define (%winds-inside? stop) (not (%prim_same (%wind-of (%get %context)) (%wind-of stop))))

;; Leaves the winds inside the entry `stop`, and gives `next` that entry.
(define (%unwind stop next)
  (if (%if winds (%winds-inside? stop) #f)
      (%unwind-one (%lambda () (%unwind stop next))
                   (%lambda ()
                     (%unwind (or (%find (%key-of stop))
                                  (%error Continuation
                                          #"abort-current-continuation: lost target;\n abort in progress, but the current continuation includes no prompt with\n the given tag after a `dynamic-wind' post-thunk return"))
                              next)))
      (%call next stop)))

(define (%escape stop result) (%unwind stop (%lambda (stop) (%leave stop result))))

;;; Prompts

;; `handler` is a function of the core, or `Default`. A prompt with that one is never left by its own tag. So directly
;; inside its like it needs no entry, and a loop of `shift`s piles up nothing.
(define (%prompt key handler body)
  (%use delimited)
  (%if flat (%track-edges) (%if edges (%use tails) (%void)))
  (%match handler
    [Default
     (cond [(%if edges #f (%prim_same key %default-key)) (%resetting (%lambda () (%mu tp tp (%call body))))]
           [(%repeats? key)
            (%if winds (%if jumps (%renew!) (%void)) (%void))
            (%if edges (%call body) (begin (%loosen! (%get %context)) (%under-prompt key (%call body))))]
           [else (%new-prompt key Default (%lambda (next) (%call next)) body)])]
    [_ (%new-prompt key Handled handler body)]))

(define (%repeats? key)
  (%match (%get %context)
    [(Node~ own Default _ _ _ _ _ _ _ _ _) (and (%prim_same own key) (not (%in-reset?)) (%bare?))]
    [_ #f]))

;; A jump shares the winds inside a prompt only with a continuation that has the very same prompt.
(define (%renew!)
  (%match (%get %context)
    [(Node~ key kind exit own local below _ _ _ _ _)
     (%set! %context (%node key kind exit (%cell (%get own)) local below))
     (%set! %inside #f)]))

(define (%new-prompt key kind handler body)
  (%record!)
  (%match (%enter-prompt key kind (%match key [(Named _) (%fresh-prompt)] [_ key]) body)
    [(Left result) (%call handler result)]
    [result (%opaque result)]))

;; Calls `next` in place of all that is inside the prompt `stop`, which has no wind inside it.
(define (%in-place stop next) (%match (%kind stop) [Reset (%leave stop (Left next))] [_ (%within stop next)]))

;; Takes `result`, which may be several values, to the handler of the prompt `stop`.
(define (%abort stop result) (%unwind stop (%lambda (stop) (%handle stop result))))

(define (%handle stop result)
  (%match (%kind stop)
    [Default (%handle-by-default stop result)]
    [Reset (%handle-by-default stop result)]
    [_ (%leave stop (Left result))]))

(define (%handle-by-default stop result)
  (%if scheme
       (%in-place stop (%lambda () (%apply (lambda (k receiver) (receiver k)) (%listed result))))
       (%match result
         [(%procedure _ _ _) (%in-place stop (%lambda () (result)))]
         [_ (let ([complain (%lambda ()
                              (%loosen! (%get %context))
                              (%match result
                                [(Values _) (%miscount 1 result)]
                                [_ (%wrong #"default-continuation-prompt-handler"
                                           #"(procedure-arity-includes/c 0)" result)]))])
              ;; The error is outside the prompt, so it does not stop there.
              (if (%prim_same (%key-of stop) %default-key) (%leave stop (Left complain)) (%within stop complain)))])))
