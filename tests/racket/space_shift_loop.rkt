#lang racket
(require racket/control)
;; Constant space: a continuation called in tail position needs no second prompt.
(reset (let loop ([n 0]) (if (= n 2000000) n (loop (+ 1 (shift k (k n)))))))
