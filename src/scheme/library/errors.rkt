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

(define (%violation who expected value)
  (%signal Contract
           (%implode (%list who #": contract violation\n  expected: " expected
                            #"\n  given: " (%brief value)))))

(define (%signal kind text)
  (%if handlers (%raise (%if scheme (%condition kind text) (%exception kind (%string text))) #t) (%uncaught text)))

(define (%exception kind message)
  (let ([marks (%if marks (current-continuation-marks) (Marks~ (%nothing-local) #f #f))])
    (%match kind
      [Contract (exn:fail:contract message marks)]
      [Arity (exn:fail:contract:arity message marks)]
      [Zero (exn:fail:contract:divide-by-zero message marks)]
      [Variable (exn:fail:contract:variable message marks)]
      [Continuation (exn:fail:contract:continuation message marks)]
      [Unmatched (exn:misc:match message marks)]
      [Unreadable (%outside #"an error in `read` is")]
      [User (exn:fail:user message marks)]
      [_ (exn:fail message marks)])))

(define (%raise value barrier?)
  (%if scheme
       (%raise-in-scheme value)
       (%uncaught (%described (%if handlers (%offer value (%get %context) barrier?) value)))))

(define (%described value)
  (if (exn? value) (%render (exn-message value) Display) (%++ #"uncaught exception: " (%brief value))))

(struct exn (message continuation-marks) #:transparent)
(struct exn:fail exn () #:transparent)
(struct exn:fail:user exn:fail () #:transparent)
(struct exn:fail:contract exn:fail () #:transparent)
(struct exn:fail:contract:arity exn:fail:contract () #:transparent)
(struct exn:fail:contract:divide-by-zero exn:fail:contract () #:transparent)
(struct exn:fail:contract:variable exn:fail:contract () #:transparent)
(struct exn:fail:contract:continuation exn:fail:contract () #:transparent)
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
    [(who expected at only) (raise-argument-error who expected (list-ref (list only) at))]
    [(who expected at first . rest)
     (let ([all (%cons first rest)] [place (+ at 1)])
       (%error Contract
               #"~a: contract violation\n  expected: ~a\n  given: ~e\n  argument position: ~a~a\n  other arguments...:~a"
               who expected (list-ref all at) place
               (case (if (< 10 (remainder place 100) 14) 0 (remainder place 10))
                 [(1) 'st]
                 [(2) 'nd]
                 [(3) 'rd]
                 [else 'th])
               (%indented (append (take all at) (drop all place)))))]))

(define (%indented all) (%string (%implode (%links (value all) (%++ #"\n   " (%brief value))))))

(define (raise-type-error who expected value)
  (%error Contract #"~a: expected argument of type <~a>; given: ~e" who expected value))

(define (raise-mismatch-error who message value) (%error Contract #"~a: ~a~e" who message value))

(define (raise-arguments-error who message . fields)
  (%error Contract #"~a: ~a~a" who message
          (let each ([fields fields])
            (%match fields
              [(%cons name (%cons value more)) (format "\n  ~a: ~e~a" name value (each more))]
              ['() ""]
              [_ (%error Contract #"raise-arguments-error: missing value after field string")]))))

;; Racket shows no more of a value in a message.
(define (%brief value)
  (let ([text (%render value (%if scheme Write Print))])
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

(%module racket/match)

(struct exn:misc:match exn:fail ())
