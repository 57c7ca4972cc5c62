#lang racket
;; A seed gives the numbers that it gives in Racket.
(for/list ([seed '(0 42 2147483647)])
  (random-seed seed)
  (list (random 100) (random) (random 5 10) (random 4294967087) (shuffle (range 9))))
