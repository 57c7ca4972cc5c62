;;; Continuation marks. A set of them is `Marks~{local, node, stop}`: a context as it was, up to the
;;; node `stop` of a prompt.

(%module racket/base)

(define-syntax-rule (with-continuation-mark key value body) (%marking key value (%lambda () body)))

(define (%marking key value body)
  (%use tails)
  (%use marks)
  (%locally (marks bindings) (%rebind marks key value) bindings body))

(define (%marks-to stop) (Marks~ (%locals) (%get %context) stop))
(define (continuation-mark-set? value) (%match value [(Marks~ _ _ _) #t] [_ #f]))
(define (make-continuation-mark-key [name #f]) (Opaque~ #"#<continuation-mark-key>"))

(define (current-continuation-marks [tag %default])
  (%marks-to (if (eq? tag %default)
                 (%if general (%find %default-key) #f)
                 (%present #"current-continuation-marks" tag))))

(define (%held who k)
  (%use inspects)
  (%match k [(%procedure _ _ (Resumes _ marks)) marks] [_ (%wrong who #"continuation?" k)]))

(define (continuation-marks k [tag %default])
  (%key #"continuation-marks" tag)
  (%match (and k (%held #"continuation-marks" k))
    [(Marks~ local node stop)
     (let ([found (%search-from node (%key #"continuation-marks" tag))])
       (Marks~ local node (if (and found (or (not stop) (%> (%depth found) (%depth stop)))) found stop)))]
    [_ (Marks~ (%nothing-local) #f #f)]))

;; Where a composable continuation was called in a frame with marks, its outermost frame is that one too.
(define (%shared-frames node)
  (%match node [(Node~ (Entry~ _ Seam) _ Marked (%tuple frames _) _ _ _ _) frames] [_ #f]))

;; Gives `visit` the marks of each frame of `set` from the innermost, and a thunk that goes on.
(define (%each-frame who set tag end visit)
  (unless (or set (eq? tag %default) (%find (%key who tag)))
    (%error Continuation #"~a: no corresponding prompt in the continuation\n  tag: ~e" (%string who) tag))
  (%match (or set (%marks-to #f))
    [(Marks~ local node stop)
     (let ([key (%key who tag)] [frames-of (%lambda (local) (%if locals (%field local 0) '()))])
       (let each ([frames (%call frames-of local)] [node node])
         (%match (%tuple frames (%shared-frames node))
           [(%tuple (%link last '()) (%link shared outer)) (each (%link (%overlaid last shared) outer) (%below node))]
           [(%tuple (%link marks outer) _) (%call visit marks (%lambda () (each outer node)))]
           [_ (%match node
                [(Node~ (Entry~ own _) _ _ local _ below _ _)
                 (if (or (%prim_same own key) (%prim_same node stop)) end (each (%call frames-of local) below))]
                [_ end])])))]
    [_ (%wrong who #"(or/c continuation-mark-set? #f)" set)]))

(define (continuation-mark-set->list set key [tag %default])
  (%each-frame #"continuation-mark-set->list" set tag '()
               (%lambda (marks next)
                 (%match (%lookup marks key Missing) [Missing (%call next)] [value (%cons value (%call next))]))))

(define (continuation-mark-set-first set key [none #f] [tag %default])
  (%each-frame #"continuation-mark-set-first" set tag none
               (%lambda (marks next) (%match (%lookup marks key Missing) [Missing (%call next)] [value value]))))

(define (continuation-mark-set->list* set keys [none #f] [tag %default])
  (%proper #"continuation-mark-set->list*" keys)
  (%each-frame #"continuation-mark-set->list*" set tag '()
               (%lambda (marks next)
                 (if (ormap (lambda (key) (%match (%lookup marks key Missing) [Missing #f] [_ #t])) keys)
                     (%cons (list->vector (%map (%lambda (key) (%lookup marks key none)) keys)) (%call next))
                     (%call next)))))

(define (call-with-immediate-continuation-mark key receiver [none #f])
  (%taking #"call-with-immediate-continuation-mark" receiver 1)
  (let ([has-marks? (or (%empty? Marked) (and (%empty? #t) (%shared-frames (%get %context))))])
    (receiver (if has-marks?
                  (%each-frame #"call-with-immediate-continuation-mark" #f %default none
                               (%lambda (marks next) (%lookup marks key none)))
                  none))))

(define (current-parameterization) (Parameterization~ (%if locals (%local-bindings) '())))
(define (parameterization? value) (%match value [(Parameterization~ _) #t] [_ #f]))

(define (call-with-parameterization parameterization thunk)
  (%taking #"call-with-parameterization" thunk 0)
  (%match parameterization
    [(Parameterization~ bindings) (%parameterize bindings '() (%lambda () (thunk)))]
    [_ (%wrong #"call-with-parameterization" #"parameterization?" parameterization)]))
