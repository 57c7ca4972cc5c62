;; What R7RS-small has and Chez Scheme lacks, or has in another form. Libraries and ports of bytes are left out.

(library (r7rs)
  (export define-record-type cond-expand error error-object? error-object-message error-object-irritants read-error?
          file-error? square exact-integer? floor/ floor-quotient floor-remainder truncate/ truncate-quotient
          truncate-remainder member assoc list-set! vector->list vector-copy vector-copy! vector-fill! vector-append
          vector->string string->vector string->list string-copy string-copy! string-map digit-value bytevector-append
          read-line read-string write-string write-simple get-output-string delay delay-force force make-promise
          promise? current-jiffy current-second jiffies-per-second get-environment-variable)
  (import (except (chezscheme) define-record-type error member assoc vector->list vector-copy vector-fill! string->list
                  string-copy string-copy! get-output-string delay force)
          (prefix (chezscheme) chez:))

  (define-syntax define-record-type
    (lambda (form)
      (define (same? a b) (eq? (syntax->datum a) (syntax->datum b)))
      (syntax-case form ()
        [(_ type (make given ...) is? (field get . set) ...)
         (with-syntax ([(made) (generate-temporaries '(made))]
                       [(spec ...) (map (lambda (parts)
                                          (syntax-case parts ()
                                            [(field get) #'(immutable field get)]
                                            [(field get set) #'(mutable field get set)]))
                                        #'((field get . set) ...))]
                       [(initial ...) (map (lambda (field) (or (find (lambda (it) (same? it field)) #'(given ...)) #'#f))
                                           #'(field ...))])
           #'(begin (chez:define-record-type (type made is?) (fields spec ...) (sealed #t))
                    (define (make given ...) (made initial ...))))])))

  (define-syntax cond-expand
    (lambda (form)
      (define (holds? test)
        (case (if (pair? test) (car test) test)
          [(else r7rs chez chezscheme ratios exact-closed full-unicode ieee-float) #t]
          [(and) (andmap holds? (cdr test))]
          [(or) (ormap holds? (cdr test))]
          [(not) (not (holds? (cadr test)))]
          [else #f]))
      (syntax-case form ()
        [(_) #'(begin)]
        [(_ (test body ...) more ...)
         (if (holds? (syntax->datum #'test)) #'(begin body ...) #'(cond-expand more ...))])))

  (define (error message . irritants)
    (raise (condition (make-error) (make-message-condition message) (make-irritants-condition irritants))))
  (define error-object? condition?)
  (define (error-object-message error) (if (message-condition? error) (condition-message error) ""))
  (define (error-object-irritants error) (if (irritants-condition? error) (condition-irritants error) '()))
  (define read-error? lexical-violation?)
  (define file-error? i/o-filename-error?)

  (define (square x) (* x x))
  (define (exact-integer? x) (or (fixnum? x) (bignum? x)))
  (define (floor-quotient n d) (quotient (- n (modulo n d)) d))
  (define (floor-remainder n d) (modulo n d))
  (define (floor/ n d) (values (floor-quotient n d) (modulo n d)))
  (define (truncate-quotient n d) (quotient n d))
  (define (truncate-remainder n d) (remainder n d))
  (define (truncate/ n d) (values (quotient n d) (remainder n d)))

  (define member
    (case-lambda [(x list) (chez:member x list)] [(x list same?) (memp (lambda (y) (same? x y)) list)]))
  (define assoc
    (case-lambda [(x list) (chez:assoc x list)] [(x list same?) (assp (lambda (y) (same? x y)) list)]))
  (define (list-set! list at x) (set-car! (list-tail list at) x))

  ;; The last two arguments may be left out, and are then the bounds of the one before.
  (define-syntax define-ranged
    (syntax-rules ()
      [(_ (name other ... whole start end) length body)
       (define name
         (case-lambda [(other ... whole) (name other ... whole 0 (length whole))]
                      [(other ... whole start) (name other ... whole start (length whole))]
                      [(other ... whole start end) body]))]))

  (define-ranged (vector-copy! to at from start end) vector-length
    (if (fx<= at start)
        (do ([i start (fx+ i 1)]) ((fx= i end)) (vector-set! to (fx+ at (fx- i start)) (vector-ref from i)))
        (do ([i (fx- end 1) (fx- i 1)]) ((fx< i start)) (vector-set! to (fx+ at (fx- i start)) (vector-ref from i)))))
  (define-ranged (vector-copy from start end) vector-length
    (let ([to (make-vector (- end start))]) (vector-copy! to 0 from start end) to))
  (define-ranged (vector->list from start end) vector-length
    (do ([i (fx- end 1) (fx- i 1)] [list '() (cons (vector-ref from i) list)]) ((fx< i start) list)))
  (define-ranged (fill! x to start end) vector-length (do ([i start (fx+ i 1)]) ((fx= i end)) (vector-set! to i x)))
  (define vector-fill! (case-lambda [(to x) (chez:vector-fill! to x)] [(to x . range) (apply fill! x to range)]))
  (define (vector-append . all) (list->vector (apply append (map chez:vector->list all))))
  (define (vector->string . range) (list->string (apply vector->list range)))
  (define (string->vector . range) (list->vector (apply string->list range)))

  (define-ranged (string-copy from start end) string-length (substring from start end))
  (define-ranged (string-copy! to at from start end) string-length (chez:string-copy! from start to at (- end start)))
  (define string->list
    (case-lambda [(from) (chez:string->list from)] [range (chez:string->list (apply string-copy range))]))
  (define (string-map f . all) (list->string (apply map f (map chez:string->list all))))
  (define (digit-value char) (and (char<=? #\0 char #\9) (char- char #\0)))
  (define (bytevector-append . all) (u8-list->bytevector (apply append (map bytevector->u8-list all))))

  (define read-line (case-lambda [() (get-line (current-input-port))] [(port) (get-line port)]))
  (define read-string
    (case-lambda [(count) (read-string count (current-input-port))] [(count port) (get-string-n port count)]))
  (define write-string
    (case-lambda [(text) (put-string (current-output-port) text)]
                 [(text port) (put-string port text)]
                 [(text port . range) (put-string port (apply string-copy text range))]))
  (define write-simple write)
  ;; Chez's own empties the port.
  (define (get-output-string port) (let ([text (chez:get-output-string port)]) (put-string port text) text))

  ;; A state is `(#t . value)` or `(#f . thunk)`, and promises in a chain come to share one.
  (chez:define-record-type (promise promise-of promise?) (fields (mutable state)) (sealed #t))
  (define (make-promise x) (if (promise? x) x (promise-of (cons #t x))))
  (define-syntax delay-force (syntax-rules () [(_ next) (promise-of (cons #f (lambda () next)))]))
  (define-syntax delay (syntax-rules () [(_ x) (delay-force (promise-of (cons #t x)))]))
  (define (force x)
    (cond [(not (promise? x)) x]
          [(car (promise-state x)) (cdr (promise-state x))]
          [else (let* ([next ((cdr (promise-state x)))] [state (promise-state x)])
                  (unless (car state)
                    (set-car! state (car (promise-state next)))
                    (set-cdr! state (cdr (promise-state next)))
                    (promise-state-set! next state))
                  (force x))]))

  (define (jiffies-per-second) 1000000)
  (define (current-jiffy)
    (let ([now (current-time)]) (+ (* 1000000 (time-second now)) (quotient (time-nanosecond now) 1000))))
  (define (current-second) (/ (current-jiffy) 1e6))
  (define get-environment-variable getenv))
