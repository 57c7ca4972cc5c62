#lang racket
;; Floats, fractions and big integers, at the edges where they meet.
(define (try f . all) (with-handlers ([exn:fail:contract:divide-by-zero? (λ (e) 'zero)] [exn:fail? (λ (e) 'fails)]) (apply f all)))
(list 1.5 -0.0 1e21 1e-7 123456.789 +inf.0 +nan.0 1/3 -6/4 #x-ff #e1.25 4611686018427387904)
(list (+ 4611686018427387903 1) (- -4611686018427387904 1) (* 3037000500 3037000500) (- (expt 2 62) 1))
(list (/ 1 3) (/ 6 3) (/ 1 2.0) (* 0 1.5) (+ 1/2 0.5) (max 1 2.0) (min 1/2 1) (abs -0.0) (- 0.0))
(list (try / 1 0) (try / 1.0 0.0) (try quotient 1 0.0) (try modulo 1.5 2) (try even? 1/2) (try inexact->exact +inf.0))
(list (quotient -8 92e8) (remainder -4.0 2) (modulo -7 2.0) (remainder 1e30 1152921504606846975) (modulo (expt 10 30) -7))
(list (sqrt 16) (sqrt 1/4) (sqrt 2) (integer-sqrt (expt 10 41)) (expt 2 -2) (expt 2.0 3) (expt 0 0) (exp 0) (log 1) (atan 1 1))
(list (round 5/2) (round 2.5) (floor -1/2) (exact-round 7.5) (numerator 0.75) (gcd (expt 2 70) 48) (lcm 4 6) (rationalize .3 1/10))
(list (arithmetic-shift 1 70) (arithmetic-shift -5 -1) (bitwise-and (- (expt 2 70)) -1) (integer-length 255))
(list (eqv? 2.0 2) (= 2.0 2) (eqv? (expt 2 70) (expt 2 70)) (equal? 0.0 -0.0) (rational? +inf.0) (integer? 2.0) (< 1/3 0.34 1))
(list (string->number "1e3") (string->number "1/0") (string->number "ff" 16) (number->string 255/2 2) '|1.5| (range 0 1 1/3))
(case (* 2 0.75) [(1.5) 'float] [else 'other])
