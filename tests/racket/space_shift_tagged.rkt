#lang racket
(require racket/control)
;; The same with a tag, and with a parameter that each turn binds again.
(define t (make-continuation-prompt-tag))
(define p (make-parameter 0))
(reset-at t (let loop ([n 0]) (if (= n 500000) n (loop (+ 1 (shift-at t k (k (abs n))))))))
(let loop () (if (= (p) 500000) (p) (parameterize ([p (+ (p) 1)]) (loop))))
