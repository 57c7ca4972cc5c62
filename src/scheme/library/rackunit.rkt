;;; rackunit's checks, and the regular expressions that they take. A failure is reported on standard
;;; error, and the program goes on.

(%module racket/base)

(define (%regexp pattern) (Regexp~ pattern))
(define (regexp pattern) (%regexp (string->immutable-string (%chars #"regexp" pattern))))
(define (regexp? value) (%match value [(Regexp~ _) #t] [_ #f]))

;; It knows characters, `.`, `^`, `$`, the three repetitions, and `\` before a sign.
(define (regexp-match? pattern string)
  (define (here? parts chars)
    (%match parts
      ['() #t]
      [(%cons #\$ '()) (null? chars)]
      [(%cons #\\ (%cons sign more))
       (when (or (char-alphabetic? sign) (char-numeric? sign)) (%outside #"this regular expression is"))
       (repeated? sign more chars)]
      [(%cons #\. more) (repeated? #f more chars)]
      [(%cons char more) (repeated? char more chars)]))
  (define (repeated? char more chars)
    (let ([fits? (and (pair? chars) (or (not char) (eqv? char (car chars))))])
      (%match more
        [(%cons #\? after) (or (and fits? (here? after (cdr chars))) (here? after chars))]
        [(%cons #\* after) (or (here? after chars) (and fits? (repeated? char more (cdr chars))))]
        [(%cons #\+ after) (and fits? (repeated? char (%cons #\* after) (cdr chars)))]
        [_ (and fits? (here? more (cdr chars)))])))
  (let ([parts (string->list (%match pattern [(Regexp~ text) text] [_ pattern]))] [chars (string->list string)])
    (let check ([rest parts] [repeats? #t])
      (%match rest
        [(%cons #\\ (%cons _ more)) (check more #f)]
        [(%cons char more)
         (let ([repeats-too? (memv char '(#\? #\* #\+))])
           (when (or (memv char '(#\( #\[ #\{ #\|)) (and repeats? repeats-too?))
             (%outside #"this regular expression is"))
           (check more repeats-too?))]
        [_ (%void)]))
    (%match parts
      [(%cons #\^ more) (here? more chars)]
      [_ (let search ([chars chars]) (or (here? parts chars) (and (pair? chars) (search (cdr chars)))))])))

(%module rackunit)

;; A failure ends the test case that it is in.
(define %test-case-key -6)

(define (%failed name message details)
  (%prim_complain (%format #"check" #"--------------------\nFAILURE\nname:       ~a\n~a~a--------------------\n"
                           (list name (if message (format "message:    ~a\n" message) "")
                                 (apply string-append
                                        (map (lambda (value) (format "value:      ~v\n" value)) details)))))
  (when (%find %test-case-key) (%abort %test-case-key (%void))))

(define-syntax-rule (%define-checks [(name operand ...) test] ...)
  (begin (define (name operand ... [message #f]) (unless test (%failed 'name message (list operand ...)))) ...))

(define (%raises? wanted thunk)
  (with-handlers ([(lambda (raised) #t)
                   (lambda (raised)
                     (if (regexp? wanted)
                         (and (exn:fail? raised) (regexp-match? wanted (exn-message raised)))
                         (wanted raised)))])
    (thunk)
    #f))

(%define-checks [(check compare a b) (compare a b)]
                [(check-equal? a b) (equal? a b)] [(check-not-equal? a b) (not (equal? a b))]
                [(check-eqv? a b) (eqv? a b)] [(check-not-eqv? a b) (not (eqv? a b))]
                [(check-eq? a b) (eq? a b)] [(check-not-eq? a b) (not (eq? a b))]
                [(check-= a b margin) (<= (abs (- a b)) margin)]
                [(check-true value) (eq? value #t)] [(check-false value) (not value)] [(check-not-false value) value]
                [(check-pred test value) (test value)]
                [(check-regexp-match pattern string) (regexp-match? pattern string)]
                [(check-exn wanted thunk) (%raises? wanted thunk)]
                [(check-not-exn thunk) (not (%raises? (lambda (raised) #t) thunk))]
                [(fail) #f])

(define-syntax check-match
  (syntax-rules ()
    [(_ value pattern) (check-match value pattern #t)]
    [(_ value pattern test)
     (let ([found value]) (unless (match found [pattern test] [_ #f]) (%failed 'check-match #f (list found))))]))

(define-syntax-rule (test-begin form ...)
  (%enter (%entry %test-case-key (Prompt (%lambda (result) result) 1))
          (%lambda ()
            (with-handlers ([(lambda (raised) #t)
                             (lambda (raised)
                               (%prim_complain (%implode (%list #"ERROR\n" (%described raised) #"\n"))))])
              (%void)
              form ...))))

(define-syntax-rule (test-case name form ...) (let () name (test-begin form ...)))

(define-syntax-rule (%define-tests [name check] ...)
  (begin (define-syntax-rule (name title . operands) (test-case title (check . operands))) ...))

(%define-tests [test-check check] [test-equal?
                                   check-equal?] [test-eqv? check-eqv?] [test-eq? check-eq?] [test-= check-=]
               [test-true check-true] [test-false check-false] [test-not-false check-not-false] [test-pred check-pred]
               [test-exn check-exn] [test-not-exn check-not-exn])
