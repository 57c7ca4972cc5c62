#lang racket/base
(#%declare #:unsafe)
(require "../peers/racket/common.rkt")

(define fail (make-prompt-tag 'fail))
(define log (make-prompt-tag 'log))
(define choice (make-prompt-tag 'choice))

(define (walk steps height)
  (when (fx< height 0) (escape fail 0))
  (perform log height)
  (if (fx= steps 0)
      1
      (walk (fx- steps 1) (if (perform choice #f) (fx+ height 1) (fx- height 1)))))

(define (run n)
  (define total 0)
  (define count
    (handle log
      (handle choice (with-escape fail (walk n 0))
        [(resume _) (let* ([yes (resume #t)] [no (resume #f)]) (fx+ yes no))])
      [(resume height) (set! total (fx+ total height)) (resume #f)]))
  (fx+ count total))

(main run)
