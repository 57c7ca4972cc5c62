; Where the binding forms are easy to get wrong.
(define (show x) (write x) (newline))

; A second return from the last expression gives every variable its first value again.
(define again #f)
(show (letrec ((a 'first) (b (call/cc (lambda (k) (set! again k) 0))))
        (if (= b 0) (begin (set! a 'changed) (again 1)) (list a b))))
(show (letrec* ((a 'first) (b (call/cc (lambda (k) (set! again k) 0))))
        (if (= b 0) (begin (set! a 'changed) (again 1)) (list a b))))

(show (let ((... 'dots)) (let-syntax ((two (syntax-rules () ((_ a ...) '(... a))))) (two 1 2))))

(define (m) 'procedure)
(let-syntax ((m (syntax-rules () ((_) (list 'macro (m))))))
  (define made (m)))
(show (list made (m)))
(show (letrec-syntax ((last (syntax-rules () ((_ a) a) ((_ a b ...) (last b ...))))) (last 1 2 3)))

(define fluid (make-fluid 1))
(show (list (with-fluids ((fluid 2)) (fluid-ref fluid)) (string-split "a,b" #\,) (string-index "ab" #\b)))
