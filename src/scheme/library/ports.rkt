;;; Ports.
;;;
;;; One for input is `Input!~{items, position, line, open?, folds-case?, name}`, where `items` is an array.
;;; Standard input takes a line at a time, and `line` numbers its next one. One for output is `Stdout`, `Stderr`,
;;; or `Output!~{pieces, binary?, open?, name}` with its pieces in reverse.

(%module racket/base)

(define eof Eof)
(define (eof-object? value) (eq? value Eof))

(define %stdin (%cell #f))
(define %stdout (%cell Stdout))
(define %stderr (%cell Stderr))

(define (%standard-input)
  (unless (%get %stdin) (%set! %stdin (Input!~ (%string #"") 0 0 #t #f 'stdin)))
  %stdin)

;; A program that cannot change these parameters never looks them up.
(define-syntax-rule (%define-port name number who check global)
  (define name
    (case-lambda
      [() (%if redirects (%get (%binding number global)) (%get global))]
      [(port) (%use redirects) (%exchange! (%binding number global) (check who port))])))

(%define-port current-input-port 0 #"current-input-port" %input-port (%standard-input))
(%define-port current-output-port 1 #"current-output-port" %output-port %stdout)
(%define-port current-error-port 2 #"current-error-port" %output-port %stderr)

(define %command-line (%cell #f))
(define (%initial-command-line)
  (unless (%get %command-line) (%set! %command-line (%given-arguments)))
  %command-line)

(define (%command-words who strings)
  (unless (and (vector? strings) (andmap string? (vector->list strings))) (%wrong who #"(vectorof string?)" strings))
  (%prim_freeze (list->vector (map string->immutable-string (vector->list strings)))))

(%define-port current-command-line-arguments 4 #"current-command-line-arguments" %command-words (%initial-command-line))

(define (input-port? value) (%match value [(Input!~ _ _ _ _ _ _) #t] [_ #f]))
(define (output-port? value) (%match value [Stdout #t] [Stderr #t] [(Output!~ _ _ _ _) #t] [_ #f]))
(define (port? value) (or (input-port? value) (output-port? value)))
(define (%input-port who port) (if (input-port? port) port (%wrong who #"input-port?" port)))
(define (%output-port who port) (if (output-port? port) port (%wrong who #"output-port?" port)))
(define (open-input-string string [name 'string]) (Input!~ (string-copy string) 0 #f #t #f name))
(define (open-output-string [name 'string]) (Output!~ '() #f #t name))

(define (%port-name port)
  (%match port [(Input!~ _ _ _ _ _ name) name] [(Output!~ _ _ _ name) name] [Stdout 'stdout] [_ 'stderr]))

(define (%is-binary? port)
  (%if binary
       (%match port [(Input!~ items _ _ _ _ _) (%is #"bytes" items)] [(Output!~ _ binary? _ _) binary?] [_ #f])
       #f))

(define (%as-char item) (%if binary (if (%integers? item item) (%prim_char item) item) item))

(define (close-input-port port) (%array_set (%input-port #"close-input-port" port) 3 #f))

(define (close-output-port port)
  (%match port [(Output!~ _ _ _ _) (%array_set port 2 #f)] [_ (%send #"close-output-port" port #"")]))

(define (%closed who) (%error (%if scheme Contract Fail) #"~a: the port is closed" (%string who)))

(define (%send who port text)
  (%match port
    [Stdout (%write text)]
    [Stderr (%prim_complain text)]
    [(Output!~ pieces #f open? _) (if open? (%array_set port 0 (%link text pieces)) (%closed who))]
    [_ (%output-port who port) (%if binary (%send-as-bytes who port text) (%void))]))

(define-syntax-rule (%emit who text) (%if redirects (%send who (current-output-port) text) (%write text)))

(define (get-output-string port)
  (%match port
    [(Output!~ pieces #f _ _) (%string (%implode (%reverse-links pieces)))]
    [_ (%wrong #"get-output-string" #"string-port?" port)]))

;; The next item, which stays there.
(define (%peek who port)
  (%match port
    [(Input!~ items at line open? _ _)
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
    [item (%match port [(Input!~ _ at _ _ _ _) (%array_set port 1 (%+ at 1)) item])]))

;; A list of up to `count` items, or the end of the file if that comes at once.
(define (%take-some who port count)
  (%input-port who port)
  (let gather ([left (%natural who count)] [taken '()])
    (%match (and (%> left 0) (%take who port))
      [#f (%reverse taken)]
      [Eof (if (null? taken) Eof (%reverse taken))]
      [item (gather (%- left 1) (%cons item taken))])))

;; It counts what it skips in bytes.
(define (peek-char [port (current-input-port)] [skipped 0])
  (let ([next (%as-char (%peek #"peek-char" port))])
    (%match (%tuple (%count #"peek-char" skipped) port)
      [(%tuple 0 _) next]
      [(%tuple _ (Input!~ items at line _ _ _))
       (let skip ([at at] [left skipped])
         (cond [(%= at (%array_length items)) (if line (%outside #"peeking past the end of a line is") Eof)]
               [(eq? left 0) (%array_get items at)]
               [(char<? (%array_get items at) #\u80) (skip (%+ at 1) (- left 1))]
               [else (%outside #"peeking past a character outside ASCII is")]))])))

(define (read-char [port (current-input-port)]) (%as-char (%take #"read-char" port)))

(define (read-string count [port (current-input-port)])
  (%match (%take-some #"read-string" port count)
    [Eof Eof]
    [chars (list->string (%if binary (map %as-char chars) chars))]))

(define (%line-mode who mode) (%one-of who mode '(linefeed return return-linefeed any any-one)))

(define (read-line [port (current-input-port)] [mode 'linefeed])
  (define (next-is-linefeed?) (and (eq? (peek-char port) #\newline) (read-char port)))
  (%line-mode #"read-line" mode)
  (let gather ([taken '()])
    (let ([char (%as-char (%take #"read-line" port))])
      (cond [(and (eof-object? char) (null? taken)) Eof]
            [(%match char
               [#\newline (memq mode '(linefeed any any-one))]
               [#\return
                (case mode
                  [(any) (next-is-linefeed?) #t]
                  [(return-linefeed) (next-is-linefeed?)]
                  [(linefeed) #f]
                  [else #t])]
               [_ (eof-object? char)])
             (list->string (%reverse taken))]
            [else (gather (%cons char taken))]))))

(%module racket/port)

(define (call-with-output-string f)
  (let ([port (open-output-string)])
    ((%given #"call-with-output-string" f 1) port)
    (%if guile (close-output-port port) (%void))
    (get-output-string port)))

(define (with-output-to-string thunk)
  (%given #"with-output-to-string" thunk 0)
  (call-with-output-string (lambda (port) (parameterize ([current-output-port port]) (thunk)))))

(define (call-with-input-string string f) ((%given #"call-with-input-string" f 1) (open-input-string string)))

(define (with-input-from-string string thunk)
  (%given #"with-input-from-string" thunk 0)
  (parameterize ([current-input-port (open-input-string string)]) (thunk)))

(define (port->string [port (current-input-port)] #:close? [close? #f])
  (begin0 (list->string (sequence->list (in-port read-char port))) (when close? (close-input-port port))))

(define (port->lines [port (current-input-port)] #:line-mode [mode 'any] #:close? [close? #f])
  (begin0 (sequence->list (in-lines port mode)) (when close? (close-input-port port))))
