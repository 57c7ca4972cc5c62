;;; `racket/trace`. The depth of a call is a continuation mark, so a tail call is told from others.

(%module racket/trace)

(define-syntax-rule (trace name ...) (begin (set! name (%traced-once 'name name)) ... (%void)))
(define-syntax-rule (untrace name ...) (begin (set! name (%untraced name)) ... (%void)))

(define-syntax trace-define
  (syntax-rules ()
    [(_ (name . formals) . body) (trace-define name (lambda formals . body))]
    [(_ name value) (begin (define name value) (trace name))]))

(define-syntax trace-lambda
  (syntax-rules ()
    [(_ #:name name formals . body) (%traced 'name (lambda formals . body))]
    [(_ . rest) (%outside #"`trace-lambda` without `#:name` is")]))

(define-syntax-rule (trace-let name ([variable value] ...) . body)
  ((letrec ([name (%traced 'name (lambda (variable ...) . body))]) name) value ...))

(define %depth-key (Opaque~ #"#<continuation-mark-key>"))

;; Each procedure that traces another, paired with that one.
(define %tracers (%cell '()))
(define (%untraced f) (%match (assq f (%get %tracers)) [(%cons _ original) original] [_ f]))

(define (%traced name f)
  (%forwarding (%name #"trace" name) f (%mask f) (arguments) (%trace-call name f arguments)))

(define (%traced-once name f)
  (unless (procedure? f) (error 'trace "the value of ~s is not a procedure: ~e" name f))
  (if (assq f (%get %tracers))
      f
      (let ([tracer (%traced name f)]) (%set! %tracers (%cons (%cons tracer f) (%get %tracers))) tracer)))

(define (%trace-line mark depth text)
  (let* ([shown (if (%< depth 10) depth 6)]
         [line (string-append (build-string (%+ shown 1) (lambda (at) (if (even? at) mark #\space)))
                              (if (%< depth 10) "" (format "[~a] " depth))
                              text)])
    (when (%> (string-length line) 79) (%outside #"tracing a call that takes more than a line is"))
    (displayln line)))

(define (%trace-call name f arguments)
  (define (announce depth)
    (%trace-line #\> depth
                 (format "(~s~a~a)" name
                         (string-append* (map (lambda (value) (format " ~v" value)) (%after-keywords arguments)))
                         (string-append* (map (lambda (pair) (format " ~s ~v" (car pair) (cdr pair)))
                                              (%in-order (%keywords-given arguments)))))))
  (call-with-immediate-continuation-mark
   %depth-key
   (lambda (own)
     (if own
         (begin (announce (%- own 1)) (%forward f arguments))
         (let ([depth (continuation-mark-set-first #f %depth-key 0)])
           (announce depth)
           (%match (with-continuation-mark %depth-key (%+ depth 1) (%forward f arguments))
             [result
              (%match (%listed result)
                [(%cons first others)
                 (%trace-line #\< depth (~v first))
                 (for-each (lambda (value) (%trace-line #\space depth (~v value))) others)]
                [_ (%trace-line #\< depth "*** no values ***")])
              (%opaque result)]))))))
