#lang racket/base
;; Counts the placings of 12 queens.
(require racket/control)

(define (pick n)
  (shift k (let sum ([i 1] [found 0]) (if (> i n) found (sum (+ i 1) (+ found (k i)))))))

(define (safe? queen distance others)
  (or (null? others)
      (let ([other (car others)])
        (and (not (= queen other))
             (not (= queen (+ other distance)))
             (not (= queen (- other distance)))
             (safe? queen (+ distance 1) (cdr others))))))

(define (place n left others)
  (if (= left 0)
      1
      (let ([queen (pick n)])
        (if (safe? queen 1 others) (place n (- left 1) (cons queen others)) (shift k 0)))))

;; The work is done under a handler.
(with-handlers ([exn:fail? exn-message]) (reset (place 12 12 '())))
