;; `compile FILE OBJECT` compiles a script. `run FILE OBJECT ARGUMENT …` runs it, and says how long that took.
;; Chez is R6RS, so the library in `r7rs.ss` stands in for those of R7RS. This is one expression, so that the script
;; sees none of its names.

(let* ([arguments (command-line-arguments)] [source (cadr arguments)] [object (caddr arguments)])
  (define (headed? form heads) (and (pair? form) (memq (car form) heads)))

  (define (forms-of file)
    (define (beside name) (if (path-absolute? name) name (string-append (path-parent file) "/" name)))
    (call-with-input-file file
      (lambda (port)
        (let next ([form (read port)])
          (cond [(eof-object? form) '()]
                [(and (headed? form '(load include)) (andmap string? (cdr form)))
                 (let ([inside (apply append (map forms-of (map beside (cdr form))))]) (append inside (next (read port))))]
                [else (cons form (next (read port)))])))))

  ;; In R7RS a vector needs no quote.
  (define (quote-vectors form)
    (cond [(vector? form) `',form]
          [(and (list? form) (not (headed? form '(quote quasiquote syntax-rules)))) (map quote-vectors form)]
          [else form]))

  (define (provided? library)
    (if (headed? library '(only except)) (provided? (cadr library)) (headed? library '(scheme srfi rnrs chezscheme))))

  (define (leaves tree)
    (cond [(pair? tree) (append (leaves (car tree)) (leaves (cdr tree)))] [(symbol? tree) (list tree)] [else '()]))

  (define (defined form)
    (cond [(headed? form '(begin)) (apply append (map defined (cdr form)))]
          [(headed? form '(define define-syntax)) (list-head (leaves (cadr form)) 1)]
          [(headed? form '(define-values)) (leaves (cadr form))]
          [(headed? form '(define-record-type))
           (leaves (list (cadr form) (if (pair? (caddr form)) (caaddr form) '()) (cadddr form)
                         (map (lambda (field) (if (pair? field) (cdr field) '())) (cddddr form))))]
          [else '()]))

  (define (without names library)
    `(except ,library ,@(filter (lambda (name) (memq name names)) (library-exports library))))

  (define (compile-script)
    (let-values ([(imports body) (partition (lambda (form) (headed? form '(import))) (quote-vectors (forms-of source)))])
      (let* ([own (apply append (map defined body))]
             [import `(import ,(without (append own (library-exports '(r7rs))) '(chezscheme)) ,(without own '(r7rs))
                              ,@(remp provided? (apply append (map cdr imports))))])
        ;; A whole program is optimised better, but it may not define a name twice, or mention one that is unbound.
        (guard (problem [(serious-condition? problem) (compile-to-file (cons import body) object)])
          (compile-to-file `((top-level-program ,import ,@body)) object)))))

  (define (nanoseconds)
    (let ([now (current-time 'time-process)]) (+ (* 1000000000 (time-second now)) (time-nanosecond now))))

  (define (run-script)
    (let ([leave (exit-handler)] [started (nanoseconds)])
      (define (report)
        (flush-output-port (console-output-port))
        (fprintf (console-error-port) "\nrefocus-run-ns ~a\n" (- (nanoseconds) started)))
      (command-line (cons source (cdddr arguments)))
      (exit-handler (lambda status (report) (apply leave status)))
      (load object)
      (exit)))

  (library-directories (path-parent object))
  (compile-imported-libraries #t)
  (compile-file-message #f)
  (char-name 'null #\nul)
  (char-name 'escape #\esc)
  (eval '(import (only (r7rs))))
  (if (string=? (car arguments) "compile") (compile-script) (run-script)))
