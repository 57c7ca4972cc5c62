#lang racket
;; Marks that a continuation carries, barriers, and calls inside a continuation.
(require racket/control)
(define (marks key) (continuation-mark-set->list (current-continuation-marks) key))
(define (outcome thunk) (with-handlers ([exn:fail:contract:continuation? (λ (e) 'refused)]) (thunk)))

(define k (prompt (with-continuation-mark 'm 'inner ((control k k)))))
;; Called in tail position, its outermost frame is the caller's.
(with-continuation-mark 'm 'outer (k (λ () (marks 'm))))
(with-continuation-mark 'm 'outer (list (k (λ () (marks 'm)))))
(with-continuation-mark 'n 'outer (k (λ () (list (marks 'm) (marks 'n)))))
(continuation-mark-set->list (continuation-marks k) 'm)
(with-continuation-mark 'm 1 (prompt (with-continuation-mark 'm 2 (marks 'm))))

(define tag (make-continuation-prompt-tag 'tag))
(with-continuation-mark 'm 1
  (prompt-at tag (with-continuation-mark 'm 2
                   (continuation-mark-set->list (current-continuation-marks tag) 'm))))
(object-name tag)
(prompt-at tag (continuation-prompt-available? tag (let/cc k k)))

(define saved #f)
(call-with-continuation-barrier (λ () (let/cc k (set! saved k) 'first)))
(outcome (λ () (saved 'again)))
(outcome (λ () (prompt (call-with-continuation-barrier (λ () (control k 1))))))
(let/cc out (call-with-continuation-barrier (λ () (out 'left))))

(define p (make-parameter 0))
(with-continuation-mark 'm 'there
  (let/cc k
    (parameterize ([p 1])
      (dynamic-wind void
                    (λ () (call-in-continuation k (λ () (with-continuation-mark 'm 'new (list (p) (marks 'm))))))
                    (λ () (displayln "unwound"))))))
(call-with-parameterization (parameterize ([p 2]) (current-parameterization)) p)
