#lang racket
;; A variable that takes the rest of a list is compared as a list.
(define (eta term) (match term [`(lambda (,xs ...) (,f ,xs ...)) f] [_ 'no]))
(map eta '((lambda (x y) (f x y)) (lambda (x y) (f y x)) (lambda () (g)) (lambda (x) (f . x))))
(map (match-lambda [(list a a ...) a] [_ 'no]) '((1 1 1) ((2 3) 2 3)))
(map (match-lambda [(list (vector a ...) a) a] [_ 'no]) '((#(1 2) (1 2)) (#(1 2) (1 3))))
(map (match-lambda [(list (list a a) ...) a] [_ 'no]) '(((1 1) (2 2)) ((1 1) (2 3))))
(let ([whole (list 1 2 3)]) (match whole [(list _ rest ...) (eq? rest (cdr whole))]))

;; An expression in a pattern sees what is outside the pattern.
(define (second-is? x items) (match items [(list x (== x)) x] [_ 'no]))
(list (second-is? 1 '(2 1)) (second-is? 1 '(2 2)))
(define a 100)
(match '(1 2) [(list a (app (lambda (b) (+ a b)) sum)) (list a sum)])
(match '((1 2)) [(list (list a (? (lambda (b) (< b a)))) ...) a] [_ 'no])
(match '((1) (2)) [(list (list list) (app list other)) (cons list other)])
(match* (1 2) [(a (? (lambda (b) (> b a)))) 'inner] [(_ _) 'outer])
