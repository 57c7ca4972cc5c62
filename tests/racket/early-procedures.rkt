#lang racket
;; A procedure that is mentioned before its definition can be used only after it.
(define (try thunk)
  (with-handlers ([exn:fail:contract:variable? (lambda (e) (car (string-split (exn-message e) ";")))]) (thunk)))
(define (noisy) (displayln "operand") 1)
(define call-later (list (lambda () (later 1)) (lambda () (object-name later)) (lambda () (reads-limit))))
(map try call-later)
(define (later n) (if (= n 0) 'done (later (- n 1))))
(define (reads-limit) limit)
(map try call-later)
(define limit 7)
(map try call-later)
(eq? later (let ([get (lambda () later)]) (get)))

(define (inside)
  (define first-try (try (lambda () (helper))))
  (define (helper) (list total))
  (define second-try (try helper))
  (define total (noisy))
  (list first-try second-try (helper)))
(inside)

;; Two lists, and more numbers than the common cases have.
(foldl (lambda (a b sum) (+ a b sum 1 2)) 0 '(1 2) '(3 4))
(list (map max '(1 5) '(4 2)) (* 1 2.5 3 4) (- 10 1 2 3 4) (sqrt -0.0) (sqrt +nan.0) (string-append "λ" "x"))
(for/list ([n '(0 3 -3 536870912 -536870913 9007199254740993)])
  (list (+ n 0.5) (* 0.5 n) (/ n 2.0) (- -0.0 n) (< n 9007199254740992.0) (= 3.0 n) (arithmetic-shift n -1) (arithmetic-shift n 40)))
