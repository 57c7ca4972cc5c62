;; An early exit: at a zero, `call/cc` drops the multiplications that are waiting.
;; out: 24
;; out: 0
(define (product numbers)
  (call/cc
    (lambda (return)
      (let loop ((rest numbers))
        (cond ((null? rest) 1)
              ((= (car rest) 0) (return 0))
              (else (* (car rest) (loop (cdr rest)))))))))

(display (product '(2 3 4)))
(newline)
(display (product '(2 3 0 4)))
(newline)
