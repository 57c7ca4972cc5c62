#lang racket/base
;; A module may take any name for itself; the library keeps its own meaning.
(require (only-in racket/list first [rest others]) (prefix-in c: racket/control))
(provide (all-defined-out))
(define (map f items) 'mine)
(define (reverse items) 'also-mine)
(define-syntax-rule (shift k body) (c:shift k (list 'shifted body)))
(define-syntax-rule (when test body) (if test 'when body))
(define (+ a b) (* a b))
(struct box (content))
(list (map 1 2) (reverse 3) (for/list ([n 3]) n) (for/sum ([n 4]) n) (+ 3 4) (when #t 1) (box-content (box 1)))
(c:reset (first (others (list 1 (shift k (k 2))))))
