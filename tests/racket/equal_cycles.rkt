#lang racket
;; `equal?` ends on cycles, and tells them apart, in a program that also has hash tables.
(struct node (label [next #:mutable]) #:transparent)

(define (knot n) (let ([v (vector 0 n)]) (vector-set! v 0 v) v))
(list (equal? (knot 1) (knot 1)) (equal? (knot 1) (knot 2)))

(define (looped n)
  (let ([table (make-hash)])
    (hash-set! table 'left table)
    (hash-set! table 'right (list (box table)))
    (hash-set! table 'n n)
    table))
(list (equal? (looped 1) (looped 1)) (equal? (looped 1) (looped 2)))

(define (ring length label)
  (define last (node (label 0) #f))
  (set-node-next! last (for/fold ([next last]) ([at (in-range 1 length)]) (node (label at) next)))
  last)
(define ((in-table label) at) (hash 'label (label at)))
(for/list ([wrap (list values in-table)])
  (list (equal? (ring 3001 (wrap void)) (ring 3011 (wrap void)))
        (equal? (ring 3001 (wrap void)) (ring 3011 (wrap (lambda (at) (when (= at 1) 'odd)))))))

(define (shared depth leaf) (for/fold ([tree (hash 'leaf leaf)]) ([_ depth]) (cons tree tree)))
(list (equal? (shared 60 1) (shared 60 1)) (equal? (shared 60 1) (shared 60 2)))

;; How a struct prints has no bearing on it.
(struct shown (item) #:transparent
  #:methods gen:custom-write [(define (write-proc it port mode) (write-string "shown" port))])
(struct sealed (item)
  #:methods gen:custom-write [(define (write-proc it port mode) (write-string "sealed" port))])
(for/list ([make (list shown sealed (lambda (item) (mcons 0 item)))])
  (list (equal? (make (hash 1 2)) (make (hash 1 2))) (equal? (make 1) (make 2)) (equal? (list (make 1) (hash)) (list (make 1) (hash)))))

;; A long vector on a cycle is not copied at each turn.
(define (wide item)
  (let ([v (make-vector 100000 item)])
    (for ([at (in-range 1 100000)]) (vector-set! v at v))
    v))
(list (equal? (list (hash) (wide 0)) (list (hash) (wide 0))) (equal? (wide (make-hash)) (wide (make-hash))) (equal? (wide 1) (wide 2)))

;; Nor is a list that many entries share gone through for each of them.
(define (sharing count)
  (let* ([table (make-hash)] [items (append (range count) (list table))])
    (for ([key count]) (hash-set! table key items))
    table))
(equal? (sharing 30000) (sharing 30000))
