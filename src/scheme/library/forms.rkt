;;; The forms that are macros.

(%module racket/base)

(%alias λ lambda)

(define-syntax-rule (when test first rest ...) (if test (let () first rest ...) (%void)))
(define-syntax-rule (unless test first rest ...) (if test (%void) (let () first rest ...)))

(define-syntax-rule (begin0 first rest ...)
  (%match first [result rest ... (%if Values (%opaque result) result)]))

;; The values of `value`, with the last ones in a list as `formals` say.
(define-syntax-rule (%gathered value formals name ...)
  (call-with-values (lambda () value) (lambda formals (values name ...))))

(define-syntax-rule (#%app . call) call)

(define-syntax-rule (time first rest ...) (%timed (%lambda () first rest ...)))

(define (current-inexact-milliseconds) (/ (%prim_clock (%void)) 1000.0))
(define (current-milliseconds) (%/ (%prim_clock (%void)) 1000))
(define (current-seconds) (%/ (%prim_clock (%void)) 1000000))

;; The clock is the only one that there is.
(define (%timed body)
  (let ([start (current-milliseconds)])
    (begin0 (%call body)
            (let ([taken (%- (current-milliseconds) start)])
              (printf "cpu time: ~a real time: ~a gc time: 0\n" taken taken)))))

(define-syntax-rule (set!-values (name ...) value) (%assign-all (name ...) () value))
(define-syntax %assign-all
  (syntax-rules ()
    [(_ () ([name new] ...) value) (let-values ([(new ...) value]) (set! name new) ... (%void))]
    [(_ (name more ...) (done ...) value) (%assign-all (more ...) (done ... [name new]) value)]))

(define-syntax-rule (do ([name init step ...] ...) (test result ...) body ...)
  (let loop ([name init] ...)
    (if test
        (begin (%void) result ...)
        (begin body ... (loop (%stepped name step ...) ...)))))
(define-syntax %stepped (syntax-rules () [(_ name) name] [(_ name step) step]))

;; Whether `value` belongs to a class of the core.
(define-syntax-rule (%is class value) (%prim_both class value value))

;; A list of the core.
(define-syntax %list
  (syntax-rules () [(_) '()] [(_ first rest ...) (%link first (%list rest ...))]))

(%module racket/local)

(define-syntax-rule (local (definition ...) first rest ...) (let () definition ... (let () first rest ...)))

(%module racket/match)

;; `who` names the form if no clause matches.
(define-syntax %match-all
  (syntax-rules ()
    [(_ who (subject) [(pattern) . body] ...)
     (match subject [pattern . body] ... [other (%no-match other who)])]
    [(_ who (subject ...) [(pattern ...) . body] ...)
     (%match-all who ((list subject ...)) [((list pattern ...)) . body] ...)]))

(define-syntax-rule (match-lambda [pattern . body] ...)
  (lambda (subject) (%match-all #"match-lambda" (subject) [(pattern) . body] ...)))
(define-syntax-rule (match-lambda* [pattern . body] ...)
  (lambda subject (%match-all #"match-lambda*" (subject) [(pattern) . body] ...)))
(define-syntax-rule (match* subjects clause ...) (%match-all #"match*" subjects clause ...))
(define-syntax-rule (match-let ([pattern subject] ...) body ...)
  (%match-all #"match-let" (subject ...) [(pattern ...) body ...]))
(define-syntax-rule (%match-define pattern subject name ...)
  (define-values (name ...) (%match-all #"match-define" (subject) [(pattern) (values name ...)])))
(define-syntax match-let*
  (syntax-rules ()
    [(_ () body ...) (let () body ...)]
    [(_ ([pattern subject] more ...) body ...)
     (%match-all #"match-let*" (subject) [(pattern) (match-let* (more ...) body ...)])]))

(define-syntax-rule (define/match (inner . formals) clause ...)
  (define (inner . formals) (%match-head inner (formals) (clause ...))))

;; Gathers the formals of a curried head, and then their names.
(define-syntax %match-head
  (syntax-rules ()
    [(_ (inner . formals) later clauses) (%match-head inner (formals . later) clauses)]
    [(_ name all clauses) (%match-formals () all clauses)]))
(define-syntax %match-formals
  (syntax-rules ()
    [(_ names () (clause ...)) (%match-all #"define/match" names clause ...)]
    [(_ names (() . later) clauses) (%match-formals names later clauses)]
    [(_ names (([name default] . more) . later) clauses) (%match-formals names ((name . more) . later) clauses)]
    [(_ (done ...) ((name . more) . later) clauses) (%match-formals (done ... name) (more . later) clauses)]
    [(_ names (rest . later) clauses) (%match-formals names ((rest) . later) clauses)]))
