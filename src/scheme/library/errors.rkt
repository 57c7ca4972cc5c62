;;; Errors, and the checks that lowering calls for.

(%module racket/base)

;; Every failure goes through this cell, so that `car` and its kind call nothing and are inlined.
;; The function in it jumps to a handler, or else gives the message that ends the run.
(define %failure (%cell #f))
(define (%start)
  (%set! %failure (%lambda (what a b) (%report what a b)))
  (%if unknown-calls (%set! %spreader (%lambda (f count) (%spreading f count))) (%void)))

(define-syntax %fail
  (syntax-rules ()
    [(_ what a) (%fail what a #f)]
    [(_ what a b) (%stop (%call (%get %failure) what a b))]))
(define-syntax-rule (%wrong who expected value) (%fail (Wrong who expected) value))
(define-syntax-rule (%error kind form value ...) (%fail (Message kind form) (list value ...)))
(define-syntax-rule (%outside what)
  (%stop (%++ what
              (%if scheme
                   #" outside the subset of Scheme that refocus runs"
                   #" outside the subset of Racket that refocus runs"))))

(define (%report what a b)
  (%match what
    [Raise (%raise a b)]
    [(Wrong who expected) (%violation who expected a)]
    [(Unfit who expected class) (%violation who expected (if (%is class a) b a))]
    [(Index who class noun expected)
     (if (%is class a) (%out-of-range who (%string noun) b (%array_length a) a) (%violation who expected a))]
    [Miscount
     (%signal Arity
              (%implode (%list #"result arity mismatch;\n expected number of values not received\n  expected: "
                               (%show a) #"\n  received: " (%show (%length (%listed b))))))]
    [(Message kind form) (%signal kind (%format #"format" form a))]))

;; Guile says of a number of the right type that it is out of range.
(define (%violation who expected value)
  (%signal (%if scheme (if (%bounds? expected value) Range Contract) Contract)
           (%implode (%list who #": contract violation\n  expected: " expected
                            #"\n  given: " (%brief value)))))

(define (%bounds? expected value)
  (and (exact-integer? value)
       (or (%= expected #"exact-nonnegative-integer?") (%= expected #"byte?")
           (string-contains? (%string expected) "integer-in"))))

(define (%signal kind text)
  (%if handlers (%raise (%if scheme (%condition kind text) (%exception kind (%string text))) #t) (%uncaught text)))

(define (%exception kind message)
  (let ([marks (%if marks (current-continuation-marks) (Marks~ %nothing-local %root #f))])
    (%match kind
      [Contract (exn:fail:contract message marks)]
      [Range (exn:fail:contract message marks)]
      [Arity (exn:fail:contract:arity message marks)]
      [Zero (exn:fail:contract:divide-by-zero message marks)]
      [Variable (exn:fail:contract:variable message marks (%undefined-in message))]
      [Continuation (exn:fail:contract:continuation message marks)]
      [Unmatched (exn:misc:match message marks)]
      [Unreadable (exn:fail:read message marks '())]
      [Unfinished (exn:fail:read:eof message marks '())]
      [User (exn:fail:user message marks)]
      [_ (exn:fail message marks)])))

;; The name ends the message after a label, or else starts it.
(define (%undefined-in message)
  (let ([words (%pieces message ": ")])
    (string->symbol (if (string-contains? message "\n  ") (last words) (car words)))))

(define (%raise value barrier?)
  (%uncaught (%if scheme
                  (%raise-in-scheme value)
                  (%described (%if handlers (%offer value (%get %context) barrier?) value)))))

(define (%described value)
  (if (exn? value) (%render (exn-message value) Display) (%++ #"uncaught exception: " (%brief value))))

(struct exn (message continuation-marks) #:transparent
  #:guard (lambda (message marks name)
            (values (string->immutable-string (%chars (%name #"exn" name) message))
                    (%match marks
                      [(Marks~ _ _ _) marks]
                      [_ (%wrong (%name #"exn" name) #"continuation-mark-set?" marks)]))))
(struct exn:fail exn () #:transparent)
(struct exn:fail:user exn:fail () #:transparent)
(struct exn:fail:contract exn:fail () #:transparent)
(struct exn:fail:contract:arity exn:fail:contract () #:transparent)
(struct exn:fail:contract:divide-by-zero exn:fail:contract () #:transparent)
(struct exn:fail:contract:variable exn:fail:contract (id) #:transparent)
(struct exn:fail:contract:continuation exn:fail:contract () #:transparent)
(struct exn:fail:read exn:fail (srclocs) #:transparent)
(struct exn:fail:read:eof exn:fail:read () #:transparent)
(%alias make-exn exn)
(%alias make-exn:fail exn:fail)
(%alias make-exn:fail:user exn:fail:user)
(%alias make-exn:fail:contract exn:fail:contract)

(define (raise value [barrier? #t]) (%fail Raise value barrier?))
(define (error first . rest) (%fail (Message Fail #"~a") (list (%error-message #"error" first rest))))
(define (raise-user-error first . rest)
  (%fail (Message User #"~a") (list (%error-message #"raise-user-error" first rest))))

(define (%error-message who first rest)
  (%string
   (cond [(and (symbol? first) (null? rest)) (%++ #"error: " (%name who first))]
         [(symbol? first)
          (%implode (%list (%name who first) #": " (%format who (%text who (car rest)) (cdr rest))))]
         [(string? first) (%implode (%link first (%links (value rest) (%++ #" " (%brief value)))))]
         [else (%wrong who #"(or/c symbol? string?)" first)])))

(define raise-argument-error
  (case-lambda
    [(who expected value)
     (%fail (Wrong (%name #"raise-argument-error" who) (%text #"raise-argument-error" expected)) value)]
    [(who expected at . all)
     (%check-position #"raise-argument-error" who expected at all)
     (when (null? (cdr all)) (raise-argument-error who expected (car all)))
     (%error Contract #"~a: contract violation\n  expected: ~a\n  given: ~e\n  argument position: ~a\n  other arguments...:~a"
             who expected (list-ref all at) (%ordinal (+ at 1)) (%others all at #"\n   "))]))

(define raise-type-error
  (case-lambda
    [(who expected value)
     (%check-position #"raise-type-error" who expected 0 (list value))
     (%error Contract #"~a: expected argument of type <~a>; given: ~e" who expected value)]
    [(who expected at . all)
     (%check-position #"raise-type-error" who expected at all)
     (when (null? (cdr all)) (raise-type-error who expected (car all)))
     (%error Contract #"~a: expects type <~a> as ~a argument, given: ~e; other arguments were:~a"
             who expected (%ordinal (+ at 1)) (list-ref all at) (%others all at #" "))]))

(define (%check-position own who expected at all)
  (%name own who)
  (%chars own expected)
  (unless (< (%count own at) (%length all))
    (%error Contract #"~a: position index >= provided argument count" (%string own))))

(define (%ordinal n)
  (format "~a~a" n (case (if (< 10 (remainder n 100) 14) 0 (remainder n 10)) [(1) 'st] [(2) 'nd] [(3) 'rd] [else 'th])))

(define (%others all at gap)
  (%string (%implode (%links (value (append (take all at) (drop all (+ at 1)))) (%++ gap (%brief value))))))

(define (raise-mismatch-error who message value . more)
  (%name #"raise-mismatch-error" who)
  (%error Contract #"~a: ~a" who (%details #"raise-mismatch-error" "~a~e" (list* message value more))))

(define (%details own form fields)
  (%match fields
    [(%cons name (%cons value more)) (string-append (format form (%chars own name) value) (%details own form more))]
    ['() ""]
    [_ (%error Contract #"~a: missing value after field string" (%string own))]))

(define (raise-arguments-error who message . fields)
  (%name #"raise-arguments-error" who)
  (%error Contract #"~a: ~a~a" who (%chars #"raise-arguments-error" message)
          (%details #"raise-arguments-error" "\n  ~a: ~e" fields)))

;; Racket shows no more of a value in a message.
(define (%brief value) (%shortened value (%if scheme Write Print)))

(define (%shortened value mode)
  (let ([text (%render-within value mode 258)])
    (if (%> (%string_length text) 256) (%++ (%substring text 0 253) #"...") text)))

(define (%defined cell message)
  (%match (%get cell)
    [Undefined (%fail (Message Variable #"~a") (list (%string message)))]
    [value value]))

(define (%assign cell value message)
  (%defined cell message)
  (%set! cell value))

(define (%define-constant cell value name)
  (%match (%get cell)
    [Undefined (%set! cell value)]
    [_ (%error Variable
               #"define-values: assignment disallowed;\n cannot re-define a constant\n  constant: ~a"
               (%string name))]))

(define (%settled cell name)
  (%match (%get cell)
    [Undefined
     (%stop (%++ #"define-values: skipped variable definition;\n cannot continue without defining variable\n  variable: "
                 name))]
    [value value]))

(define (%unbound name) (%error Variable #"unbound variable: ~a" (%string name)))
(define (%lacked name) (%outside (%implode (%list #"`" name #"` is not defined, or is"))))
(define (%lacked-procedure name) (lambda ignored (%lacked name)))

(define (%no-match value [who #"match"]) (%error Unmatched #"~a: no matching clause for ~e" (%string who) value))

(%module private)

(struct exn:misc:match exn:fail ())

(%module racket/match)

(%share exn:misc:match?)
