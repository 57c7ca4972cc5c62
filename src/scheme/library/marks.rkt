;;; Continuation marks. A set of them is `Marks~{local, node, stop}`: a context as it was, up to the node `stop` of a
;;; prompt. The frames that have marks are a chain of `Frame!~{marks, outer, seen}`, where `marks` is a list of the core,
;;; of `(key value)`, and `seen` is another, of what searches have found from there outward.

(%module racket/base)

(define (%lookup marks key otherwise)
  (%match marks
    [(%link (%tuple own value) more) (if (%prim_same own key) value (%lookup more key otherwise))]
    [_ otherwise]))

(define (%rebind marks key value)
  (%match marks
    [(%link mark more)
     (if (%prim_same (%field mark 0) key) (%link (%tuple key value) more) (%link mark (%rebind more key value)))]
    [_ (%list (%tuple key value))]))

(define (%overlaid own outer)
  (%match own [(%link (%tuple key value) more) (%overlaid more (%rebind outer key value))] [_ outer]))

(define-syntax-rule (with-continuation-mark key value body) (%marking key value (%lambda () body)))

(define (%marking key value body)
  (%use marks)
  (%locally (marks bindings) (%rebind marks key value) bindings body))

(define (%marks-to stop) (%record!) (Marks~ (%locals) (%get %context) stop))
(define (%no-marks) (Marks~ %nothing-local %root #f))
(define (continuation-mark-set? value) (%match value [(Marks~ _ _ _) #t] [_ #f]))
(define (make-continuation-mark-key [name #f]) (Opaque~ #"#<continuation-mark-key>"))

(define (current-continuation-marks [tag %default])
  (%marks-to (if (eq? tag %default)
                 (%if general (%find %default-key) #f)
                 (%present #"current-continuation-marks" tag))))

(define (%held who k)
  (%use inspects)
  (%match k
    [(%procedure _ _ (Resumes _ (Slice~ base top local _))) (Marks~ local top base)]
    [(%procedure _ _ (Resumes _ _)) (%no-marks)]
    [_ (%wrong who #"continuation?" k)]))

(define (continuation-marks k [tag %default])
  (%key #"continuation-marks" tag)
  (%match (and k (%held #"continuation-marks" k))
    [(Marks~ local node stop)
     (let ([found (%search-from node (%key #"continuation-marks" tag))])
       (Marks~ local node (if (and found (or (not stop) (%> (%depth found) (%depth stop)))) found stop)))]
    [_ (%no-marks)]))

(define (%frames local) (%match local [(Local~ frames _ _) frames]))

;; Where a composable continuation was called in a frame with marks, its outermost frame is that one too.
(define (%shared-frames node) (%match node [(Node~ _ Seam _ _ (Local~ frames _ Marked) _ _ _ _ _ _) frames] [_ #f]))

(define (%mark-set who set tag)
  (unless (or set (eq? tag %default) (%find (%key who tag)))
    (%error Continuation #"~a: no corresponding prompt in the continuation\n  tag: ~e" (%string who) tag))
  (%match set [#f (%marks-to #f)] [(Marks~ _ _ _) set] [_ (%wrong who #"(or/c continuation-mark-set? #f)" set)]))

(define (%ends? node key stop) (or (%prim_same (%key-of node) key) (%prim_same node stop) (%prim_same node %root)))

;; Gives `visit` the marks of each frame of `set` from the innermost, and a thunk that goes on.
(define (%each-frame who set tag end visit)
  (%match (%mark-set who set tag)
    [(Marks~ local node stop)
     (let ([key (%key who tag)])
       (let each ([frames (%frames local)] [node node])
         (%match (%tuple frames (%shared-frames node))
           [(%tuple (Frame!~ last '() _) (Frame!~ shared outer _))
            (each (Frame!~ (%overlaid last shared) outer '()) (%below node))]
           [(%tuple (Frame!~ marks outer _) _) (%call visit marks (%lambda () (each outer node)))]
           [_ (if (%ends? node key stop) end (each (%frames (%outer-local node)) (%below node)))])))]))

(define (continuation-mark-set->list set key [tag %default])
  (%each-frame #"continuation-mark-set->list" set tag '()
               (%lambda (marks next)
                 (%match (%lookup marks key Missing) [Missing (%call next)] [value (%cons value (%call next))]))))

;; A long search leaves its result at 8, 16, 32 … steps from its start, so that the later ones are short.
(define-syntax-rule (%remembering seen key steps remember search)
  (%match (%lookup seen key Unseen)
    [Unseen (if (and (%>= steps 8) (%= (%prim_and steps (%- steps 1)) 0))
                (let ([found search]) (remember (%link (%tuple key found) seen)) found)
                search)]
    [found found]))

(define (%first-in frames key steps)
  (%match frames
    [(Frame!~ marks outer seen)
     (%match (%lookup marks key Missing)
       [Missing (%remembering seen key steps (lambda (seen) (%array_set frames 2 seen)) (%first-in outer key (%+ steps 1)))]
       [value value])]
    [_ Missing]))

;; The first mark of `key` outside `node` and inside the prompt of `up-to`, and the depth of the entry that it is around.
(define (%first-outside node key up-to steps)
  (%match node
    [(Node~ _ _ _ _ local below _ _ depth _ seen)
     (if (%ends? node up-to #f)
         Missing
         (%remembering (%get seen) (%tuple key up-to) steps (lambda (all) (%set! seen all))
                       (%match (%first-in (%frames local) key 0)
                         [Missing (%first-outside below key up-to (%+ steps 1))]
                         [value (%tuple value depth)])))]))

(define (continuation-mark-set-first set key [none #f] [tag %default])
  (%match (%mark-set #"continuation-mark-set-first" set tag)
    [(Marks~ local node stop)
     (let ([up-to (%key #"continuation-mark-set-first" tag)])
       (%match (%if marks (%first-in (%frames local) key 0) Missing)
         [Missing (%match (%if marks (%first-outside node key up-to 0) Missing)
                    [(%tuple value depth) (if (and stop (%<= depth (%depth stop))) none value)]
                    [_ none])]
         [value value]))]))

(define (continuation-mark-set->list* set keys [none #f] [tag %default])
  (%proper #"continuation-mark-set->list*" keys)
  (%each-frame #"continuation-mark-set->list*" set tag '()
               (%lambda (marks next)
                 (if (ormap (lambda (key) (%match (%lookup marks key Missing) [Missing #f] [_ #t])) keys)
                     (%cons (list->vector (%map (%lambda (key) (%lookup marks key none)) keys)) (%call next))
                     (%call next)))))

(define (call-with-immediate-continuation-mark key receiver [none #f])
  (%if marks (%use tails) (%void))
  (%taking #"call-with-immediate-continuation-mark" receiver 1)
  (%record!)
  (let ([has-marks? (%match (%locals) [(Local~ _ _ Marked) #t] [(Local~ _ _ edge?) (and edge? (%shared-frames (%get %context)))])])
    (receiver (if has-marks?
                  (%each-frame #"call-with-immediate-continuation-mark" #f %default none
                               (%lambda (marks next) (%lookup marks key none)))
                  none))))

(define (current-parameterization) (Parameterization~ (%bindings)))
(define (parameterization? value) (%match value [(Parameterization~ _) #t] [_ #f]))

(define (call-with-parameterization parameterization thunk)
  (%taking #"call-with-parameterization" thunk 0)
  (%match parameterization
    [(Parameterization~ bindings) (%binding-all bindings '() (%lambda () (thunk)))]
    [_ (%wrong #"call-with-parameterization" #"parameterization?" parameterization)]))
