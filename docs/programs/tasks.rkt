#lang racket
;; Each task waits for a reply, and is then resumed.
(require racket/control)

(define tag (make-continuation-prompt-tag 'scheduler))
(define waiting (make-hasheqv))

(define (await id)
  (shift-at tag k (hash-set! waiting id k)))

(define (task id)
  (define buffer (make-vector 200 id))
  (define reply (await id))
  (+ reply (vector-ref buffer 7)))

(for/sum ([id (in-range 5000)])
  (reset-at tag (task id))
  ((hash-ref waiting id) 1))
