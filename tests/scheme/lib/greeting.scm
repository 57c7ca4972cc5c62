(define (greet name) (display "hello, ") (display name) (newline))
(define-syntax-rule (twice form) (begin form form))
(load "name.scm")
