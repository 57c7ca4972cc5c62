;; `compile FILE OBJECT` compiles a script. `run FILE OBJECT ARGUMENT …` runs it, and says how long that took once
;; its libraries were ready. This is one expression, so that the script sees none of its names.

(let* ((arguments (cdr (command-line))) (source (cadr arguments)) (object (caddr arguments))
       (output (current-output-port)) (errors (current-error-port)))
  (define (load-library name)
    (when (and (pair? name) (memq (car name) '(scheme srfi rnrs ice-9)))
      (false-if-exception (resolve-r6rs-interface name))))
  (define (load-libraries port)
    (let ((form (read port)))
      (when (and (pair? form) (memq (car form) '(import use-modules)))
        (for-each load-library (cdr form))
        (load-libraries port))))
  (cond ((string=? (car arguments) "compile")
         ((@ (system base compile) compile-file) source #:output-file object))
        (else
         (call-with-input-file source load-libraries)
         (set-program-arguments (cons source (cdddr arguments)))
         (let ((started (get-internal-run-time)))
           (dynamic-wind
             (lambda () #f)
             (lambda () (load-compiled object))
             (lambda ()
               (force-output output)
               (simple-format errors "\nrefocus-run-ns ~a\n"
                              (quotient (* 1000000000 (- (get-internal-run-time) started))
                                        internal-time-units-per-second))))))))
