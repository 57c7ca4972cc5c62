;;; The forms that are macros.

(%module racket/base)

(%alias λ lambda)
(%alias letrec* letrec)

(define-syntax-rule (when test first rest ...) (if test (let () first rest ...) (%void)))
(define-syntax-rule (unless test first rest ...) (if test (%void) (let () first rest ...)))

(define-syntax-rule (begin0 first rest ...)
  (%match first [result rest ... (%if Values (%opaque result) result)]))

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

;; A list of the core.
(define-syntax %list
  (syntax-rules () [(_) '()] [(_ first rest ...) (%link first (%list rest ...))]))

(%module racket/match)

(define-syntax-rule (match-lambda clause ...) (lambda (subject) (match subject clause ...)))
(define-syntax-rule (match-lambda* clause ...) (lambda subject (match subject clause ...)))
(define-syntax-rule (match* (subject ...) [(pattern ...) body ...] ...)
  (match (list subject ...) [(list pattern ...) body ...] ...))
(define-syntax-rule (match-let ([pattern subject] ...) body ...)
  (match* (subject ...) [(pattern ...) body ...]))
(define-syntax match-let*
  (syntax-rules ()
    [(_ () body ...) (let () body ...)]
    [(_ ([pattern subject] more ...) body ...) (match subject [pattern (match-let* (more ...) body ...)])]))
(define-syntax-rule (define/match (name parameter ...) clause ...)
  (define (name parameter ...) (match* (parameter ...) clause ...)))
