#lang racket
(require racket/control)
(define (in) (display "in "))
(define (out) (display "out "))
(define-syntax-rule (attempt e) (with-handlers ([exn:fail:contract? exn:fail:contract:arity?]) e))
(attempt (dynamic-wind in (lambda (x) 1) out))
(attempt (dynamic-wind in 1 out))
(attempt (dynamic-wind in out 1))
(define-struct point (x))
make-point
(reset (dynamic-wind in (lambda () (attempt (exit))) out))
(display "not reached")
