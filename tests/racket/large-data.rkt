#lang racket
;; What is large goes other ways through the library than what is small.
(define-syntax-rule (message e) (with-handlers ([exn:fail? exn-message]) e))
(define (nested n wrap core) (if (= n 0) core (nested (- n 1) wrap (wrap core))))
(define (tails l) (if (pair? l) (cons l (tails (cdr l))) '()))
(struct point (x) #:transparent)

;; `list?` remembers both answers.
(define proper (range 700))
(define dotted (append proper 0))
(for/list ([l (list proper dotted proper dotted (append proper dotted) (append proper proper))])
  (list (list? l) (count list? (tails l)) (count list? (reverse (tails l)))))
(define ring (read (open-input-string (format "#0=(~a . #0#)" (string-join (map ~a proper))))))
(list (list? ring) (list? (cdr ring)) (list? (append proper ring)))

;; Keys that are equal have one hash, however their cycles and their sharing are laid out.
(define (circle n) (let ([last (mcons 1 0)]) (set-mcdr! last (nested (- n 1) (λ (rest) (mcons 1 rest)) last)) last))
(define (knot n) (let ([last (vector 0 1)]) (vector-set! last 0 (nested (- n 1) (λ (in) (vector in 1)) last)) last))
(define (shared n) (nested n (λ (x) (cons x x)) 0))
(define (unshared n) (if (= n 0) 0 (cons (unshared (- n 1)) (unshared (- n 1)))))
(define keyed (make-hash (list (cons (circle 1) 'circle) (cons (knot 1) 'knot) (cons (shared 11) 'tree) (cons proper 'list))))
(for/list ([key (list (circle 7) (circle 300) (knot 5) (knot 300) (unshared 11) (range 700) (range 701))])
  (hash-ref keyed key #f))

;; Immutable and mutable tables agree through additions and removals.
(random-seed 1)
(define table (make-hash))
(for/fold ([frozen (hash)] [agree? #t] #:result agree?) ([turn 3000])
  (let* ([key (random 200)] [adds? (< (random 3000) (- 3000 turn))])
    (if adds? (hash-set! table key turn) (hash-remove! table key))
    (let ([next (if adds? (hash-set frozen key turn) (hash-remove frozen key))])
      (define (walked h) (sort (for/list ([pair (in-hash-pairs h)]) pair) < #:key car))
      (values next (and agree? (= (hash-count next) (hash-count table))
                        (equal? (walked next) (walked table)) (equal? (walked next) (hash->list table #t)))))))

;; A walk sees the values as they are by then, and no key that is gone.
(define counts (make-hash (for/list ([key 5]) (cons key 0))))
(for/list ([(key value) counts]) (for ([other 5]) (hash-update! counts other add1)) value)
(for/list ([(key value) counts]) (for ([other 5] #:unless (= other key)) (hash-remove! counts other)) value)

(define many (list->set proper))
(for/list ([operation (list set-union set-intersect set-subtract)])
  (for/list ([sets (list (list many (set 1 -1)) (list (set 1 -1) many) (list many many) (list (set 1 2) many (mutable-set 2)))])
    (let ([result (apply operation sets)]) (list (set? result) (set-count result) (apply + (set->list result))))))

(define mixed (append* (make-list 4 (list 1 1.0 "a" (string #\a) (list 1) (hash 1 2) (list (set 1)) (point (hash 1 2))))))
(define again (append mixed (list (hash 1 2) (list (set 1)) (point (hash 1 2)) (hash 1 3))))
(remove-duplicates again)
(map length (group-by values again))
(group-by (λ (n) (modulo n 3)) (range 20) eqv?)
(let ([equal? (λ (a b) (= (modulo a 3) (modulo b 3)))]) (remove-duplicates proper equal?))
(length (remove-duplicates mixed eqv? #:key values))
(check-duplicates (append proper (list (list (hash 1 2)) (list (hash 1 2)))))
(check-duplicates proper #:key (λ (n) (modulo n 650)))

;; A message shows the start of a value, but whether it is quoted depends on all of it.
(message (+ 1 (shared 40)))
(message (+ 1 (list (shared 40) (point 0))))
(message (+ 1 (append proper (list (list 'a) (point 0)))))
(format "~.a" (make-list 300 ""))
(format "~.s" (list (shared 2) ring))
(nested 120 (λ (x) (list '(a) x)) (point '(b)))

(define big (expt 3 300))
(for/list ([n (list big (- big) (+ big 1) (- (expt 2 191)) (expt 2 191) (- (expt 2 192)))])
  (list (even? n) (remainder n 2) (modulo n 2) (bitwise-and n 1023) (bitwise-and 4611686018427387903 n) (< n 1) (< -1 n) (= n 0)))
(list (expt -2/3 -3) (expt 1/2 -2) (expt 2/3 0) (+ 1/6 1/3) (sqrt 4/9) (inexact->exact 0.75) (* 3/5 5/3) (- 1/3 1/3))
