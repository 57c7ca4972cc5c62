;;; rackunit's checks. A failure is reported on the error port, and the program goes on.

(%module rackunit)

;; A failure ends the test case that it is in.
(define %test-case-key (%prompt-named test_case))

(define (%failed name message details)
  (eprintf "--------------------\nFAILURE\nname:       ~a\n~a~a--------------------\n"
           name
           (if message (format "message:    ~a\n" message) "")
           (apply string-append (map (lambda (value) (format "value:      ~v\n" value)) details)))
  (%match (%find %test-case-key) [#f (%void)] [test-case (%escape test-case (%void))]))

(define-syntax-rule (%define-checks [(name operand ...) test] ...)
  (begin (define (name operand ... [message #f])
           (when message (%chars (%name #"check" 'name) message))
           (unless test (%failed 'name message (list operand ...))))
         ...))

;; Outside a test case, an error in a check is reported as its failure.
(define-syntax-rule (%reporting test)
  (if (%find %test-case-key) test (with-handlers ([(lambda (raised) #t) (lambda (raised) #f)]) (and test #t))))

(define (%raises? wanted thunk)
  (unless (regexp? wanted) (%taking #"check-exn" wanted 1))
  (%taking #"check-exn" thunk 0)
  (with-handlers ([(lambda (raised) #t)
                   (lambda (raised)
                     (if (regexp? wanted)
                         (and (exn:fail? raised) (regexp-match? wanted (exn-message raised)))
                         (wanted raised)))])
    (thunk)
    #f))

(%define-checks [(check compare a b) (%reporting (compare a b))]
                [(check-equal? a b) (equal? a b)] [(check-not-equal? a b) (not (equal? a b))]
                [(check-eqv? a b) (eqv? a b)] [(check-not-eqv? a b) (not (eqv? a b))]
                [(check-eq? a b) (eq? a b)] [(check-not-eq? a b) (not (eq? a b))]
                [(check-= a b margin) (%reporting (<= (abs (- a b)) margin))]
                [(check-true value) (eq? value #t)] [(check-false value) (not value)] [(check-not-false value) value]
                [(check-pred test value) (%reporting (test value))]
                [(check-regexp-match pattern string) (%reporting (regexp-match? pattern string))]
                [(check-exn wanted thunk) (%reporting (%raises? wanted thunk))]
                [(check-not-exn thunk) (%reporting (not (%raises? (lambda (raised) #t) thunk)))]
                [(fail) #f])

(define-syntax check-match
  (syntax-rules ()
    [(_ value pattern) (check-match value pattern #t)]
    [(_ value pattern test)
     (let ([found value]) (unless (match found [pattern test] [_ #f]) (%failed 'check-match #f (list found))))]))

(define-syntax-rule (test-begin form ...)
  (%enter %test-case-key Catches %test-case-key
          (%lambda ()
            (with-handlers ([(lambda (raised) #t)
                             (lambda (raised)
                               (eprintf "ERROR\n~a\n" (%string (%described raised))))])
              (%void)
              form ...))))

(define-syntax-rule (test-case name form ...) (let () name (test-begin form ...)))

(define-syntax-rule (%define-tests [name check] ...)
  (begin (define-syntax-rule (name title . operands) (test-case title (check . operands))) ...))

(%define-tests [test-check check] [test-equal?
                                   check-equal?] [test-eqv? check-eqv?] [test-eq? check-eq?] [test-= check-=]
               [test-true check-true] [test-false check-false] [test-not-false check-not-false] [test-pred check-pred]
               [test-exn check-exn] [test-not-exn check-not-exn])
