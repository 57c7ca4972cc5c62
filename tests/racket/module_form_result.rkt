#lang racket
(require racket/control)
;; A form gives its values to its prompt once it has printed them.
(let/cc k (list 'outer (reset (k 1))))
(shift k (k (k 2)))
(define kept (shift k (displayln (k 3))))
kept
