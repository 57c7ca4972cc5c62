#lang racket
;; The states that have been seen are a list, and a helper of several lines searches it.
(define (known? state states)
  (cond [(null? states) #f]
        [(= (car states) state) #t]
        [else
         (known? state (cdr states))]))

(define (next state) (modulo (+ (* state 21) 7) 2048))

(let walk ([state 1] [states '()])
  (if (known? state states) ; FINDING hot_spot
      (length states)
      (walk (next state) (cons state states))))
