;;; What Scheme programs take for granted beyond R7RS and the SRFIs: the common names of Guile and of Chez.

(%module r7rs)

(%share add1 sub1 void gensym printf fprintf box box? unbox set-box! list* time identity const compose negate
        bitwise-and bitwise-ior bitwise-xor bitwise-not arithmetic-shift exact-nonnegative-integer? keyword?
        andmap ormap call-with-output-string with-output-to-string call-with-input-string with-input-from-string)

(%alias 1+ add1)
(%alias 1- sub1)
(%alias -1+ sub1)
(%alias logand bitwise-and)
(%alias logior bitwise-ior)
(%alias logxor bitwise-xor)
(%alias ash arithmetic-shift)
(%alias force-output flush-output-port)
(%alias define-public define)
(define *unspecified* (%void))

(define (random@r7rs limit [state Missing])
  (%match state [Missing (%random-in-scheme limit)] [_ (%wrong #"random" #"random-state?" state)]))

(define-syntax-rule (receive formals value first rest ...) (let-values ([formals value]) first rest ...))
(define-syntax-rule (cons-stream first rest) (%cons first (delay@r7rs rest)))

(define-syntax fluid-let
  (syntax-rules ()
    [(_ bindings . body) (%fluid-let bindings () . body)]))

(define-syntax %fluid-let
  (syntax-rules ()
    [(_ ([name value] . more) (done ...) . body) (%fluid-let more (done ... [name value other]) . body)]
    [(_ () ([name value other] ...) . body)
     (let ([other value] ...)
       (define (swap!) (let ([held name]) (set! name other) (set! other held)) ... (%void))
       (dynamic-wind swap! (lambda () . body) swap!))]))

(define-syntax and-let*
  (syntax-rules ()
    [(_ ()) #t]
    [(_ () . body) (let () . body)]
    [(_ ([name value])) value]
    [(_ ([test])) test]
    [(_ ([name value] . more) . body) (let ([name value]) (and name (and-let* more . body)))]
    [(_ ([test] . more) . body) (and test (and-let* more . body))]
    [(_ (name . more) . body) (and-let* ([name] . more) . body)]))

(define-syntax-rule (cut part ...) (%cut () () part ...))
(define-syntax %cut
  (syntax-rules (<> <...>)
    [(_ formals call) (lambda formals call)]
    [(_ (formal ...) (done ...) <...>) (lambda (formal ... . rest) (apply done ... rest))]
    [(_ (formal ...) (done ...) <> . more) (%cut (formal ... slot) (done ... slot) . more)]
    [(_ formals (done ...) part . more) (%cut formals (done ... part) . more)]))

;; Guile's `while`, without `break` and `continue`.
(define-syntax-rule (while test body ...) (let again () (if test (begin body ... (again)) #f)))

(define (format@r7rs to . rest)
  (cond [(string? to) (apply format to rest)]
        [(not to) (apply format rest)]
        [(or (eq? to #t) (output-port? to)) (apply fprintf (if (eq? to #t) (current-output-port) to) rest)]
        [else (%error Fail #"format: bad destination: ~e" to)]))

(define (simple-format to . rest)
  (apply format@r7rs (if (or (boolean? to) (string? to)) to (%output-port #"simple-format" to)) rest))

(define (pretty-print@r7rs value [port (current-output-port)] . options)
  (when (ormap keyword? (%cons port options)) (%outside #"an option of `pretty-print` is"))
  (when (pair? options) (throw 'keyword-argument-error "pretty-print" "Invalid keyword" '() options))
  (%pretty value Write (or port (current-output-port)) #t))

;; Guile takes the sequence first, and Chez the procedure.
(define (sort@r7rs a b)
  (cond [(and (procedure? a) (not (procedure? b))) (sort@r7rs b a)]
        [(vector? a) (list->vector (%sort (vector->list a) b))]
        [(or (string? a) (bytevector? a)) (%outside #"sorting a string or a bytevector is")]
        [else (%sort a b)]))

(%alias list-sort sort@r7rs)
(define (atom? value) (not (pair? value)))
(define (symbol-append . symbols) (string->symbol (apply string-append (map symbol->string symbols))))

(define (list-head items count)
  (let each ([rest items] [left (%count #"list-head" count)])
    (if (eq? left 0) '() (%cons (car rest) (each (cdr rest) (- left 1))))))

(define (delq value items) (delete value items eq?))
(define (remq@r7rs value items) (delete value items eq?))
(define (remv@r7rs value items) (delete value items eqv?))

;;; Association lists. These pass over what is no pair.

(define (%entry-for key items same?)
  (let search ([rest items])
    (and (pair? rest) (if (and (pair? (car rest)) (same? (caar rest) key)) (car rest) (search (cdr rest))))))

(define-syntax-rule (%define-associations [ref put! remove! same?] ...)
  (begin (define (ref items key) (let ([found (%entry-for key items same?)]) (and found (cdr found)))) ...
         (define (put! items key value)
           (%match (%entry-for key items same?) [#f (acons key value items)] [found (set-cdr! found value) items]))
         ...
         (define (remove! items key) (%unlinked (%entry-for key items same?) items)) ...))

(%define-associations [assq-ref assq-set! assq-remove! eq?] [assv-ref assv-set! assv-remove! eqv?]
                      [assoc-ref assoc-set! assoc-remove! equal?])

(define (%unlinked entry items)
  (cond [(not entry) items]
        [(eq? (car items) entry) (cdr items)]
        [else (let search ([before items])
                (if (eq? (cadr before) entry) (set-cdr! before (cddr before)) (search (cdr before))))
              items]))
