#lang racket
;; `equal?` on large cycles, in a program that also has hash tables.
(struct node (label [next #:mutable]) #:transparent)

(define (ring length label)
  (define last (node (label 0) #f))
  (set-node-next! last (for/fold ([next last]) ([at (in-range 1 length)]) (node (label at) next)))
  last)
(define ((in-table label) at) (hash 'label (label at)))
(for/list ([wrap (list values in-table)])
  (list (equal? (ring 3001 (wrap void)) (ring 3011 (wrap void)))
        (equal? (ring 3001 (wrap void)) (ring 3011 (wrap (lambda (at) (when (= at 1) 'odd)))))))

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
