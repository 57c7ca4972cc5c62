;;; Ports.
;;;
;;; One for input is `Input!~{items, position, line, open?}`, where `items` is an array. Standard input
;;; takes a line at a time, and `line` numbers its next one. One for output is `Stdout`, `Stderr`, or
;;; `Output!~{pieces, binary?, open?}` with its pieces in reverse.

(%module racket/base)

(define eof Eof)
(define (eof-object? value) (eq? value Eof))

(define %stdin (%cell #f))
(define %stdout (%cell Stdout))
(define %stderr (%cell Stderr))

(define (%standard-input)
  (unless (%get %stdin) (%set! %stdin (Input!~ (%string #"") 0 0 #t)))
  %stdin)

;; A program that cannot change these parameters never looks them up.
(define-syntax-rule (%define-port name key check global)
  (define name
    (case-lambda
      [() (%if redirects (%get (%binding key global)) (%get global))]
      [(port) (%use redirects) (%set! (%binding key global) (check key port))])))

(%define-port current-input-port #"current-input-port" %input-port (%standard-input))
(%define-port current-output-port #"current-output-port" %output-port %stdout)
(%define-port current-error-port #"current-error-port" %output-port %stderr)

(define (input-port? value) (%match value [(Input!~ _ _ _ _) #t] [_ #f]))
(define (output-port? value) (%match value [Stdout #t] [Stderr #t] [(Output!~ _ _ _) #t] [_ #f]))
(define (port? value) (or (input-port? value) (output-port? value)))
(define (%input-port who port) (if (input-port? port) port (%wrong who #"input-port?" port)))
(define (%output-port who port) (if (output-port? port) port (%wrong who #"output-port?" port)))
(define (open-input-string string) (Input!~ (string-copy string) 0 #f #t))
(define (open-output-string) (Output!~ '() #f #t))

(define (close-input-port port) (%array_set (%input-port #"close-input-port" port) 3 #f))

(define (close-output-port port)
  (%match port [(Output!~ _ _ _) (%array_set port 2 #f)] [_ (%send #"close-output-port" port #"")]))

(define (%closed who) (%error Fail #"~a: the port is closed" (%string who)))

(define (%send who port text)
  (%match port
    [Stdout (%write text)]
    [Stderr (%prim_complain text)]
    [(Output!~ pieces #f open?) (if open? (%array_set port 0 (%link text pieces)) (%closed who))]
    [_ (%wrong who #"output-port?" port)]))

(define-syntax-rule (%emit who text) (%if redirects (%send who (current-output-port) text) (%write text)))

(define (get-output-string port)
  (%match port
    [(Output!~ pieces #f _) (%string (%implode (%reverse-links pieces)))]
    [_ (%wrong #"get-output-string" #"string-port?" port)]))

;; The next item, which stays there.
(define (%peek who port)
  (%match port
    [(Input!~ items at line open?)
     (cond [(not open?) (%closed who)]
           [(%< at (%array_length items)) (%array_get items at)]
           [line (let ([text (%prim_input line)])
                   (%array_set port 0 (%string text))
                   (%array_set port 1 0)
                   (%array_set port 2 (and (not (%= text #"")) (%+ line 1)))
                   (%peek who port))]
           [else Eof])]
    [_ (%wrong who #"input-port?" port)]))

(define (%take who port)
  (%match (%peek who port)
    [Eof Eof]
    [item (%match port [(Input!~ _ at _ _) (%array_set port 1 (%+ at 1)) item])]))

;; A list of up to `count` items, or the end of the file if that comes at once.
(define (%take-some who port count)
  (let gather ([left (%natural who count)] [taken '()])
    (%match (and (%> left 0) (%take who port))
      [#f (%reverse taken)]
      [Eof (if (null? taken) Eof (%reverse taken))]
      [item (gather (%- left 1) (%cons item taken))])))

(define (peek-char [port (current-input-port)]) (%peek #"peek-char" port))
(define (read-char [port (current-input-port)]) (%take #"read-char" port))

(define (read-string count [port (current-input-port)])
  (%match (%take-some #"read-string" port count) [Eof Eof] [chars (list->string chars)]))

(define (read-line [port (current-input-port)] [mode (%if scheme 'any 'linefeed)])
  (unless (memq mode '(any linefeed)) (%outside #"this mode of `read-line` is"))
  (let gather ([taken '()])
    (let ([char (%take #"read-line" port)])
      (cond [(and (eof-object? char) (null? taken)) Eof]
            [(and (eq? char #\return) (eq? mode 'any))
             (when (eq? (peek-char port) #\newline) (read-char port))
             (list->string (%reverse taken))]
            [(or (eof-object? char) (eq? char #\newline)) (list->string (%reverse taken))]
            [else (gather (%cons char taken))]))))

(%module racket/port)

(define (call-with-output-string f) (let ([port (open-output-string)]) (f port) (get-output-string port)))
(define (with-output-to-string thunk)
  (call-with-output-string (lambda (port) (parameterize ([current-output-port port]) (thunk)))))
(define (call-with-input-string string f) (f (open-input-string string)))
(define (with-input-from-string string thunk) (parameterize ([current-input-port (open-input-string string)]) (thunk)))
