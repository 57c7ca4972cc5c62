;;; Captured contexts. `contexts.rkt` has the terms.
;;;
;;; A slice is all that lies inside an entry but the innermost frames: `Slice~{base, top, local, splice}`. Its nodes run
;;; from `top` down to just above `base`. The machine takes their bindings off as one segment, and `splice` puts that back
;;; and calls a thunk. So only a wind costs a step of its own.

(%module racket/base)

(define %no-slice (Slice~ %root %root %nothing-local #f))

(define (%base slice) (%match slice [(Slice~ base _ _ _) base]))
(define (%top slice) (%match slice [(Slice~ _ top _ _) top]))

;; A continuation that is given `(Thunk next)` calls that in its place.
(define-syntax-rule (%arriving result) (%match result [(Thunk next) (%opaque (%call next))] [_ result]))

;; The captures are macros, so that a profile shows them where they are written.
(define-syntax-rule (%capturing here body)
  (%mu here here (begin (%if Thunk (%if locals (%use tails) (%void)) (%void)) body)))

;; `back` is a function of the core that returns to the innermost frames.
(define-syntax-rule (%with-frames back body)
  (%capturing here (let ([back (%lambda (result) (%mu _ here (%arriving result)))]) body)))

;; Takes the slice inside `stop` off the machine. `body` does not return, and `%context` is left as it was.
(define-syntax-rule (%cutting stop slice body)
  (let ([top (%get %context)] [local (%locals)] [exit (%exit-of stop)])
    (%if flat
         (let ([slice (Slice~ stop top local #f)]) body)
         (%mu _ (%out exit segment)
              (%mu (^ exit) *
                   (let ([slice (Slice~ stop top local (%lambda (next) (%mu _ (%in segment *) (%call next))))]) body))))))

(define (%splice slice next) (%match slice [(Slice~ _ _ _ #f) (%call next)] [(Slice~ _ _ _ splice) (%call splice next)]))

;; The slice inside `stop`, which stays where it is.
(define (%slice-in stop) (%own-mu here here (%cutting stop slice (%splice slice (%lambda () (%mu _ here slice))))))

;; Leaves the winds inside `stop`, and gives `next` the slice that was there and the entry. `next` does not return.
(define (%take-off stop next)
  (%cutting stop slice
        (if (%if winds (%winds-inside? stop) #f)
            (%splice slice (%lambda () (%unwind stop (%lambda (stop) (%call next slice stop)))))
            (%call next slice stop))))

;; With `flat`, the nodes outside a slice hold frames, which it must not keep alive.
(define (%detached slice)
  (%if flat (%match slice [(Slice~ base top local _) (Slice~ %root (%copied top base %root) local #f)]) slice))

;; The nodes from `top` down to just above `base`, on top of `onto`.
(define (%copied top base onto)
  (if (%prim_same top base)
      onto
      (%match top [(Node~ key kind exit own local below _ _ _ _ _) (%node key kind exit own local (%copied below base onto))])))

;; A handler that resumes puts back a prompt like the one that it left. Then the old nodes serve again.
(define (%moved top base onto)
  (cond [(%prim_same top base) onto]
        [(%prim_same base onto) top]
        [(%if flat #f (and (%alike? base onto) (%prim_same (%wind-of top) (%wind-of base))))
         (when (%loose? onto) (%loosen! base))
         top]
        [else (%copied top base onto)]))

(define (%alike? a b)
  (%match (%tuple a b)
    [(%tuple (Node~ _ Module _ _ _ _ _ _ _ _ _) _) #f]
    [(%tuple (Node~ _ kind exit _ local below _ _ _ _ _) (Node~ _ other-kind other-exit _ other-local other-below _ _ _ _ _))
     (and (%prim_same exit other-exit) (%prim_same below other-below) (%prim_same local other-local)
          (%prim_same kind other-kind))]))

;; Puts `slice` directly inside the innermost entry, enters its innermost `count` winds, and calls `next`, which does
;; not return.
(define (%put-back slice count next)
  (%match slice
    [(Slice~ base top local _)
     (let ([onto (%get %context)])
       (when (%loose? base) (%loosen! onto))
       (%set! %context (%moved top base onto))
       (%restore! local)
       (%splice slice (%if winds (%lambda () (%rewind count next)) next)))]))

;; The `before` thunk of a wind runs in the frames that wait for the wind, so this goes out to them and comes back.
(define (%rewind count next)
  (if (%= count 0)
      (%call next)
      (let ([wind (%wind-of (%get %context))])
        (%cutting wind slice
              (%leave wind
                      (Left (%lambda ()
                              (%with-frames back (%rewind (%- count 1) (%lambda () (%call back (%void)))))
                              (%match (%kind wind) [(Wind before _) (before) (%void)] [_ (%void)])
                              (%wind (%own wind) (%kind wind) (%lambda () (%put-back slice 0 next))))))))))

;; The winds and barriers from `top` down to `base`.
(define (%winds-between top base)
  (let gather ([wind (%wind-of top)] [end (%wind-of base)])
    (if (%if winds (%prim_same wind end) #t) '() (%cons wind (gather (%outer-wind wind) end)))))

(define (%has-barrier? winds) (%if Barrier (ormap (lambda (wind) (eq? (%kind wind) Barrier)) winds) #f))

(define (%resume slice next) (%put-back slice (%length (%winds-between (%top slice) (%base slice))) next))

;;; Composable continuations

(define (%refuse-barriers stop)
  (when (%if Barrier (%has-barrier? (%winds-between (%get %context) stop)) #f)
    (%error Continuation #"call-with-composable-continuation: cannot capture past continuation barrier")))

;; Puts `slice` inside the present frames, with no prompt between. Marks can tell whether that is a tail call, and so can
;; the winds of a later jump.
(define (%compose slice next)
  (%use delimited)
  (%if marks (%track-edges) (%if winds (%if jumps (%track-edges) (%void)) (%void)))
  (%if flat (%track-edges) (%void))
  (%record!)
  (if (%bare?)
      (%if flat (%resume slice next) (begin (%loosen! (%get %context)) (%own-mu tp tp (%resume slice next))))
      (%enter-seam (%lambda () (%resume slice next)))))

;; The same, with a prompt between.
(define (%resume-under key handler slice next)
  (%prompt key handler
           (%lambda ()
             (%match slice
               [(Slice~ base top local _)
                (if (and (%prim_same base top) (%prim_same local %nothing-local) (not (%loose? base)))
                    (%call next)
                    (begin (%record!) (%resume slice next)))]))))

;;; Full continuations

;; The key of the prompt up to which `call/cc` reaches, and the slice inside it. In Racket, #t stands for the empty one.
(define-syntax-rule (%callcc-key) (%if scheme Form %default-key))
(define-syntax-rule (%place)
  (%match (%if scheme (if (%in-reset?) #f (%get %inside)) (%get %inside)) [#f (%opaque (%locate))] [known known]))

(define (%locate)
  (%match (%opaque (%slice-in (%present-key #"call-with-current-continuation" (%callcc-key) %default)))
    [slice (%arrive! slice) slice]))
(%rare %locate)

(define (%arrive! slice) (unless (%loose? (%get %context)) (%set! %inside slice)))
(define (%slice-at place) (%match place [#t %no-slice] [_ place]))

;; Puts `slice` in place of all that is inside the prompt of `key`.
(define (%jump key slice next)
  (%use jumps)
  (let ([prompt (%find key)])
    (unless prompt
      (%error Continuation #"continuation application: no corresponding prompt in the current continuation"))
    (let* ([shared (%if winds (%shared prompt (%base slice) (%top slice)) (%tuple prompt prompt))]
           [wanted (%winds-between (%top slice) (%field shared 1))])
      (when (%has-barrier? wanted)
        (%error Continuation #"continuation application: attempt to cross a continuation barrier"))
      (let depart ()
        (if (%if winds (%winds-inside? (%field shared 0)) #f)
            (%unwind-one (%lambda () (depart)) (%lambda () (%jump key slice next)))
            (%within prompt (%lambda () (%put-back slice (%length wanted) next))))))))

;; The innermost entry that the context inside `prompt` has in common with the one from `base` to `top`, as a node of
;; each. Nodes that they have in common are not even looked at.
(define (%shared prompt base top)
  (define (path node stop inner) (if (%prim_same node stop) inner (path (%below node) stop (%cons node inner))))
  (define (share a b present wanted)
    (if (and (pair? present) (pair? wanted) (%prim_same (%own (car present)) (%own (car wanted))))
        (share (car present) (car wanted) (cdr present) (cdr wanted))
        (%tuple a b)))
  (cond [(not (and (%winds-inside? prompt) (%wind-of top))) (%tuple prompt base)]
        [(%prim_same prompt base)
         (let meet ([a (%get %context)] [b top] [present '()] [wanted '()])
           (cond [(%prim_same a b) (share a b present wanted)]
                 [(%> (%depth a) (%depth b)) (meet (%below a) b (%cons a present) wanted)]
                 [else (meet a (%below b) present (%cons b wanted))]))]
        [else (share prompt base (path (%get %context) prompt '()) (path top base '()))]))
