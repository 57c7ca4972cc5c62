;;; What refocus needs before `driver.scm`.

(define make-guile-table make-hash-table)
(define (table-entries value) (and (hash-table? value) (hash-table->alist value)))
(define (port-contents port) (if (binary-port? port) (get-output-bytevector port) (get-output-string port)))
(define any-promise? promise?)
(define r7rs-error error)
