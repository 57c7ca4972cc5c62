#lang racket
;; `equal?` ends on cycles, and tells them apart, in a program that also has hash tables.

(define (knot n) (let ([v (vector 0 n)]) (vector-set! v 0 v) v))
(list (equal? (knot 1) (knot 1)) (equal? (knot 1) (knot 2)))

(define (looped n)
  (let ([table (make-hash)])
    (hash-set! table 'left table)
    (hash-set! table 'right (list (box table)))
    (hash-set! table 'n n)
    table))
(list (equal? (looped 1) (looped 1)) (equal? (looped 1) (looped 2)))

(define (shared depth leaf) (for/fold ([tree (hash 'leaf leaf)]) ([_ depth]) (cons tree tree)))
(list (equal? (shared 60 1) (shared 60 1)) (equal? (shared 60 1) (shared 60 2)))

;; How a struct prints has no bearing on it.
(struct shown (item) #:transparent
  #:methods gen:custom-write [(define (write-proc it port mode) (write-string "shown" port))])
(struct sealed (item)
  #:methods gen:custom-write [(define (write-proc it port mode) (write-string "sealed" port))])
(for/list ([make (list shown sealed (lambda (item) (mcons 0 item)))])
  (list (equal? (make (hash 1 2)) (make (hash 1 2))) (equal? (make 1) (make 2)) (equal? (list (make 1) (hash)) (list (make 1) (hash)))))
