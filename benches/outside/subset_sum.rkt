#lang racket/base
(#%declare #:unsafe)
(require "../peers/racket/common.rkt")

(define (flip) (shift k (let* ([yes (k #t)] [no (k #f)]) (fx+ yes no))))

(define (pick items left)
  (cond [(null? items) (if (fx= left 0) 1 0)]
        [(fx> (car items) left) (pick (cdr items) left)]
        [(flip) (pick (cdr items) (fx- left (car items)))]
        [else (pick (cdr items) left)]))

(main (lambda (n)
        (reset (pick (for/list ([i (in-range n 0 -1)]) i) (fxquotient (fx* n (fx+ n 1)) 6)))))
