;;; `#lang plai`: data types with variants, and tests that report as they go.

(%module private)

(struct exn:plai exn:fail () #:transparent)

(%module plai)

(%share exn:plai?)

(define (error@plai first . rest)
  (raise (exn:plai (if (or (string? first) (and (symbol? first) (or (null? rest) (string? (car rest)))))
                       (%error-message #"error" first rest)
                       "error: contract violation")
                   (current-continuation-marks))))

;;; A variant is a struct under that of its type. Its constructor checks each field with a predicate.

(define-syntax-rule (define-type type [variant (field test) ...] ...)
  (begin (struct type () #:transparent)
         (define-struct (variant type) (field ...) #:transparent #:mutable
           #:guard (lambda (field ... name) (values (%checked-field name test 'test field) ...)))
         ...))

(define (%checked-field name test text value)
  (if (test value) value (%wrong (%name #"define-type" name) (%render text Write) value)))

(define-syntax type-case
  (syntax-rules (else)
    [(_ type subject [variant (field ...) . body] ... [else . otherwise])
     (match subject
       [(struct variant (field ...)) . body] ...
       [(struct type ()) . otherwise]
       [other (error 'type-case "expected a value from type ~a, got: ~e" 'type other)])]
    [(_ type subject clause ...) (type-case type subject clause ... [else (error 'type-case "no clause fits")])]))

;; The contracts that are only predicates.
(define (any/c value) #t)
(define (%test-of contract) (if (procedure? contract) contract (lambda (value) (equal? value contract))))
(define (listof contract) (lambda (value) (and (list? value) (andmap (%test-of contract) value) #t)))
(define (or/c . all) (lambda (value) (ormap (lambda (contract) ((%test-of contract) value)) all)))

;;; Tests

(define %prints-only-errors (%cell #f))
(define %halts-on-errors (%cell #f))
(define (%switch! who cell on?) (%set! cell (if (boolean? on?) on? (%wrong who #"boolean?" on?))))
(define (print-only-errors [on? #t]) (%switch! #"print-only-errors" %prints-only-errors on?))
(define (halt-on-errors [on? #t]) (%switch! #"halt-on-errors" %halts-on-errors on?))

(define (%report-test kind form line expected given)
  (unless (and (eq? kind 'good) (%get %prints-only-errors))
    (fprintf (if (eq? kind 'good) (current-output-port) (current-error-port))
             (if (eq? kind 'exception)
                 "~s ~s at line ~a\n  expected: ~a\n~a\n\n"
                 "~s ~s at line ~a\n  expected: ~v\n  given: ~v\n\n")
             kind form line expected given))
  (when (and (%get %halts-on-errors) (not (eq? kind 'good))) (error "test failed:" form)))

;; In a test, Racket looks into the structs that are not transparent too.
(define (%in-sight value)
  (when (and (%type-of value) (not (exn? value)) (not (struct? value))) (%outside #"a test of an opaque struct is"))
  (%if cycles (unless (%cyclic? value #f 1 2) (%all-in-sight value)) (%all-in-sight value))
  value)

(define (%all-in-sight value)
  (for ([part (in-list (or (%parts value) '()))]) (if (%type-of part) (%in-sight part) (%all-in-sight part))))

;; `judge` gives whether the result is right, and what was expected.
(define (%run-test form line run judge)
  (let ([result (with-handlers ([exn? values]) (%in-sight (run)))])
    (if (and (exn? result) (not (exn:plai? result)))
        (%report-test 'exception form line '<no-expected-value> (exn-message result))
        (let-values ([(kind expected given)
                      (with-handlers ([exn?
                                       (lambda (raised)
                                         (values 'pred-exception '<no-expected-value> (exn-message raised)))])
                        (let-values ([(right? expected) (judge result)])
                          (values (cond [(exn:plai? right?) 'exception] [right? 'good] [else 'bad])
                                  expected
                                  (if (exn:plai? result) (exn-message result) result))))])
          (%report-test kind form line expected given)))))

(define-syntax-rule (%define-test name (result wanted) right?)
  (define-syntax-rule (name form expected)
    (%run-test 'form (%line) (lambda () form) (lambda (result) (let ([wanted expected]) (values right? wanted))))))

(define (%close? a b)
  (or (equal? a b) (and (real? a) (real? b) (or (inexact? a) (inexact? b)) (< (abs (- a b)) 0.01))))

(%define-test test (result wanted) (if (exn:plai? result) result (%close? result wanted)))
(%define-test test/exn (result wanted) (and (exn:plai? result) (string-contains? (exn-message result) wanted)))
(%define-test test/regexp (result wanted) (and (exn:plai? result) (regexp-match? wanted (exn-message result))))

(define-syntax-rule (test/pred form test)
  (%run-test 'form
             (%line)
             (lambda () form)
             (lambda (result) (values (if (exn:plai? result) result (test result)) 'test))))
