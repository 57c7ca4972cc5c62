;;; SRFI 64's tests, which report as Guile's do, and write no log.
;;;
;;; A runner is `Runner!~{table}`, of its counts, its callbacks and the rest of its state by their names.

(%module r7rs)

(define (test-runner? value) (%match value [(Runner!~ _) #t] [_ #f]))
(define (%slots runner) (%match runner [(Runner!~ table) table] [_ (%wrong #"test-runner" #"test-runner?" runner)]))
(define (%slot runner name) (%match (%table_get (%slots runner) name) [(Some value) value] [_ #f]))
(define (%slot! runner name value) (%table_set (%slots runner) name value))
(define (%count! runner name) (%slot! runner name (%+ (%slot runner name) 1)))

(define-syntax-rule (%define-slots [get put! name] ...)
  (begin (define (get runner) (%slot runner 'name)) ... (define (put! runner value) (%slot! runner 'name value)) ...))

(%define-slots [test-runner-pass-count test-runner-pass-count! pass] [test-runner-fail-count test-runner-fail-count! fail]
               [test-runner-xpass-count test-runner-xpass-count! xpass] [test-runner-xfail-count test-runner-xfail-count! xfail]
               [test-runner-skip-count test-runner-skip-count! skip] [test-runner-aux-value test-runner-aux-value! aux]
               [test-runner-on-test-begin test-runner-on-test-begin! on-begin]
               [test-runner-on-test-end test-runner-on-test-end! on-end]
               [test-runner-on-group-begin test-runner-on-group-begin! on-group-begin]
               [test-runner-on-group-end test-runner-on-group-end! on-group-end]
               [test-runner-on-final test-runner-on-final! on-final])

(define (test-runner-reset runner)
  (for ([name (in-list '(pass fail xpass xfail skip total))]) (%slot! runner name 0))
  (for ([name (in-list '(groups skipped failing result))]) (%slot! runner name '())))

(define (test-runner-null)
  (let ([runner (Runner!~ (%table_make (%void)))])
    (test-runner-reset runner)
    (for ([name (in-list '(on-begin on-end on-group-end on-final))]) (%slot! runner name (lambda (runner) #f)))
    (for ([name (in-list '(on-group-begin on-bad-count))]) (%slot! runner name (lambda (runner a b) #f)))
    runner))

(define (test-runner-simple)
  (let ([runner (test-runner-null)])
    (%slot! runner 'on-group-begin
            (lambda (runner name count)
              (when (null? (%slot runner 'groups))
                (printf "%%%% Starting test ~a  (Writing full log to \"~a.log\")\n" name name))))
    (%slot! runner 'on-end
            (lambda (runner)
              (when (memq (test-result-kind runner) '(fail xpass))
                (printf "~a ~a\n" (if (test-passed? runner) "XPASS" "FAIL") (test-runner-test-name runner)))))
    (%slot! runner 'on-bad-count
            (lambda (runner count wanted)
              (printf "*** Total number of tests was ~a but should be ~a. ***\n" count wanted)
              (printf "*** Discrepancy indicates testsuite error or exceptions. ***\n")))
    (%slot! runner 'on-final
            (lambda (runner)
              (for ([name (in-list '(pass xfail xpass fail skip))]
                    [label (in-list '("expected passes      " "expected failures    " "unexpected successes "
                                      "unexpected failures  " "skipped tests        "))]
                    #:when (> (%slot runner name) 0))
                (printf "# of ~a~a\n" label (%slot runner name)))))
    runner))

(define %runner (%cell #f))
(define %runner-factory (%cell #f))
(define test-runner-current (case-lambda [() (%get %runner)] [(runner) (%exchange! %runner runner)]))

(define test-runner-factory
  (case-lambda
    [() (or (%get %runner-factory) test-runner-simple)]
    [(f) (begin0 (test-runner-factory) (%set! %runner-factory f))]))

(define (test-runner-create) ((test-runner-factory)))
(define (test-runner-get) (or (%get %runner) (error@r7rs "test-runner not initialized - test-begin missing?")))

(define-syntax-rule (test-with-runner runner form ...)
  (let ([outer (test-runner-current)] [own runner])
    (dynamic-wind (lambda () (test-runner-current own)) (lambda () form ...) (lambda () (test-runner-current outer)))))

(define (test-result-alist runner) (%slot runner 'result))
(define (test-result-ref runner name [none #f])
  (%match (assq name (%slot runner 'result)) [(%cons _ value) value] [_ none]))
(define (%result! runner name value) (%slot! runner 'result (acons name value (%slot runner 'result))))
(define (test-result-kind [runner (test-runner-current)] . ignored) (test-result-ref runner 'result-kind))
(define (test-passed? [runner (test-runner-get)] . ignored) (memq (test-result-kind runner) '(pass xpass)))
(define (test-runner-test-name runner) (test-result-ref runner 'test-name ""))
(define (test-runner-group-stack runner) (map car (%slot runner 'groups)))
(define (test-runner-group-path runner) (reverse (test-runner-group-stack runner)))

;;; Groups. An open one is `(name count total skipped failing)`, with the last three as they were before it.

(define (test-begin@r7rs name [count #f])
  (unless (%get %runner)
    (let* ([runner (test-runner-create)] [final (%slot runner 'on-final)])
      (%slot! runner 'on-final (lambda (runner) (final runner) (%set! %runner #f)))
      (%set! %runner runner)))
  (let ([runner (%get %runner)])
    ((%slot runner 'on-group-begin) runner name count)
    (%slot! runner 'groups (%cons (list* name count (map (lambda (slot) (%slot runner slot)) '(total skipped failing)))
                                  (%slot runner 'groups)))))

(define (test-end [name #f])
  (let ([runner (test-runner-get)])
    (%match (%slot runner 'groups)
      [(%cons (%cons own (%cons count (%cons total (%cons skipped (%cons failing _))))) outer)
       (when (and name (not (equal? name own))) (error@r7rs "test-end does not match test-begin:" name own))
       (when (and count (not (= count (- (%slot runner 'total) total))))
         ((%slot runner 'on-bad-count) runner (- (%slot runner 'total) total) count))
       ((%slot runner 'on-group-end) runner)
       (for ([slot (in-list '(groups skipped failing))] [value (in-list (list outer skipped failing))])
         (%slot! runner slot value))
       (when (null? outer) ((%slot runner 'on-final) runner))]
      [_ (error@r7rs "test-end not in a group")])))

(define-syntax-rule (test-group name form ...)
  (let ([title name])
    (unless (and (%get %runner) (eq? (%plan! (%get %runner) title) 'skip))
      (dynamic-wind (lambda () (test-begin@r7rs title)) (lambda () form ... (%void)) test-end))))

(define-syntax-rule (test-group-with-cleanup name form ... cleanup)
  (test-group name (dynamic-wind void (lambda () form ... (%void)) (lambda () cleanup))))

;;; A specifier picks tests: by a name, the next so many, or by a procedure of the runner.

(define (%specifier given)
  (cond [(string? given) (lambda (runner) (equal? given (test-runner-test-name runner)))]
        [(integer? given) (lambda (runner) (set! given (- given 1)) (>= given 0))]
        [else (%function #"test-skip" given)]))

(define (%mark! slot all)
  (let ([runner (test-runner-get)] [tests (map %specifier all)])
    (%slot! runner
            slot
            (%cons (lambda (runner) (andmap values (map (lambda (test) (test runner)) tests))) (%slot runner slot)))))

(define-syntax-rule (test-skip specifier ...) (%mark! 'skipped (list specifier ...)))
(define-syntax-rule (test-expect-fail specifier ...) (%mark! 'failing (list specifier ...)))

;; Every specifier sees every test, as some count them.
(define (%plan! runner name)
  (define (picked? slot) (ormap values (map (lambda (test) (test runner)) (%slot runner slot))))
  (%slot! runner 'result (if name (list (%cons 'test-name name)) '()))
  (cond [(picked? 'skipped) 'skip] [(picked? 'failing) 'xfail] [else 'pass]))

(define (%judge name passes?)
  (unless (%get %runner) (%set! %runner (test-runner-simple)))
  (let* ([runner (%get %runner)] [plan (%plan! runner name)])
    ((%slot runner 'on-begin) runner)
    (let ([kind
           (case plan
             [(skip) 'skip]
             [(xfail) (if (passes? runner) 'xpass 'xfail)]
             [else (if (passes? runner) 'pass 'fail)])])
      (%result! runner 'result-kind kind)
      (%count! runner kind)
      (%count! runner 'total)
      ((%slot runner 'on-end) runner))))

(define-syntax-rule (%noted runner name value) (let ([found value]) (%result! runner 'name found) found))
(define-syntax-rule (%actual runner value) (%noted runner actual-value (false-if-exception value)))

(define-syntax-rule (%define-test name (runner operand ...) test)
  (define-syntax name
    (syntax-rules ()
      [(_ operand ...) (name #f operand ...)]
      [(_ title operand ...) (%judge title (lambda (runner) test))])))

(%define-test test-assert (runner value) (%actual runner value))
(%define-test test-equal (runner expected value) (equal? (%noted runner expected-value expected) (%actual runner value)))
(%define-test test-eqv (runner expected value) (eqv? (%noted runner expected-value expected) (%actual runner value)))
(%define-test test-eq (runner expected value) (eq? (%noted runner expected-value expected) (%actual runner value)))
(%define-test test-approximate (runner expected value margin) (false-if-exception (<= (abs (- expected value)) margin)))

(define-syntax test-error
  (syntax-rules ()
    [(_ body) (test-error #f #t body)]
    [(_ kind body) (test-error #f kind body)]
    [(_ title kind body) (%judge title (lambda (runner) (guard (raised [else #t]) body #f)))]))
