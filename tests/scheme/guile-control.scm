; Unlike Racket's, this call/cc is not stopped by a prompt, and a continuation takes only its own parameters.
(use-modules (ice-9 control) (srfi srfi-9) (srfi srfi-64))
(define (show . all) (write all) (newline))

(define saved #f)
(show (+ 100 (reset (+ 1 (call/cc (lambda (k) (set! saved k) (shift j (k 5))))))))
(let ((k saved)) (set! saved #f) (if k (show 'dropped (reset (k 7)))))

(define p (make-parameter 'p))
(define q (make-parameter 'q))
(define k (parameterize ((p 'first)) (reset (parameterize ((q 'own)) (shift k k) (list (p) (q))))))
(show (parameterize ((p 'second) (q 'other)) (k #f)))

(show (catch 'done (lambda () (catch 'other (lambda () (throw 'done 1 2)) list)) list))
(show (catch #t (lambda () (error "no" 1)) (lambda (key . rest) key)) (false-if-exception (car 1)))
(show (with-exception-handler (lambda (e) (list 'got e)) (lambda () (+ 1 (raise-exception 2))) #:unwind? #t))
(define-record-type <point> (point y x) point? (x point-x) (y point-y set-point-y!))
(show (point 1 "a") (sort '(2 1) <) (if #f #f) 1e21)

(test-begin "laws")
(test-equal 3 (reset (+ 1 (shift k (k (k 1))))))
(test-error (car 1))
(test-end "laws")
