#lang racket/base
(#%declare #:unsafe)
(require "common.rkt")

(define operator (make-prompt-tag 'operator))

(define (mix x y)
  (fxremainder (fxabs (fx+ (fx- x (fx* 503 y)) 37)) 1009))

(define (count-down i seed)
  (cond [(fx= i 0) seed]
        [else (perform operator i)
              (fx+ 1 (count-down (fx- i 1) seed))]))

(define (run n)
  (do ([i 0 (fx+ i 1)]
       [seed 0 (handle operator (count-down n seed)
                 [(resume x) (mix x (resume #f))])])
      ((fx= i 1000) seed)))

(main run)
