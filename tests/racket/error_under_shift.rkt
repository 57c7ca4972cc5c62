#lang racket
(require racket/control)
;; With shift and reset alone, an error still stops only at the nearest prompt.
(list (reset (car 1)) (reset (+ 1 (shift k (list (k 'a) (k 1))))))
(list 'outer (shift k (list (k (reset (5))) (displayln "resumed"))))
(vector-ref (shift k (k (vector))) 0)
(displayln "the continuation had a prompt of its own")
(+ 1 (shift k (k 1) (raise 'last)))
(displayln "unreached")
