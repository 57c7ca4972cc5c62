#lang plai
(define-type Term
  [num (n number?)]
  [add (left Term?) (right Term?)]
  [call (name symbol?) (operands (listof Term?))])

(define (value term)
  (type-case Term term
    [num (n) n]
    [add (a b) (+ (value a) (value b))]
    [else (error 'value "no such function: ~a" (call-name term))]))

(test (value (add (num 1) (num 2))) 3)
(test (value (num 1.001)) 1)
(test (add (num 1) (num 2)) (make-add (num 1) (num 2)))
(test/exn (value (call 'f (list (num 1)))) "no such")
(test/pred (value (num 2)) even?)
(test (value (num 1)) 2)
(print-only-errors)
(test 1 1)
(with-handlers ([exn:fail:contract? (const 'refused)]) (num "1"))
(with-handlers ([exn:fail? exn-message]) (value 1))
(let/cc k (add (num 1) (k (num 2))))
