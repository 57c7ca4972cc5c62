;;; What Guile needs before `driver.scm`, and the procedures that it has for each of our names.

(use-modules (srfi srfi-1) (srfi srfi-9) (srfi srfi-111) ((ice-9 control) #:select (reset*))
             ((srfi srfi-64) #:select (test-runner-null test-runner? test-runner-current test-runner-factory test-runner-simple))
             ((srfi srfi-69) #:select (alist->hash-table hash-table-ref) #:prefix srfi:)
             ((scheme base)
              #:select (guard eof-object bytevector bytevector? bytevector-length bytevector-u8-ref read-string
                        open-input-bytevector open-output-bytevector get-output-bytevector error-object?
                        input-port-open? output-port-open? (error . r7rs-error))))

(set-port-encoding! (current-input-port) "UTF-8")
(set-port-encoding! (current-output-port) "UTF-8")
(define alist->hash-table srfi:alist->hash-table)
(define hash-table-ref srfi:hash-table-ref)
(define make-guile-table make-hash-table)

(define (any-promise? value) (or (promise? value) ((@ (scheme lazy) promise?) value)))
(define (port-contents port) (if (input-port? port) (get-output-bytevector port) (get-output-string port)))

(define (table-entries value)
  (cond ((hash-table? value) (hash-map->list cons value))
        (((@ (srfi srfi-69) hash-table?) value) ((@ (srfi srfi-69) hash-table->alist) value))
        (else #f)))

;; The first that has a name is its home. R7RS and the SRFIs take more arguments for some of them.
(define homes
  '((guile) (srfi srfi-1) (scheme base) (scheme char) (scheme inexact) (scheme lazy) (scheme read) (scheme time)
    (scheme write) (scheme process-context) (srfi srfi-69) (srfi srfi-64) (srfi srfi-111) (ice-9 control)
    (ice-9 pretty-print) (ice-9 rdelim) (ice-9 format)))

;; Chez's names for what Guile has under another.
(define (-1+ n) (1- n))
(define (atom? value) (not (pair? value)))
(define call/1cc call/cc)
(define hash-table-contains? (@ (srfi srfi-69) hash-table-exists?))

;; These are macros in Guile.
(define test-begin
  (case-lambda ((name) ((@ (srfi srfi-64) test-begin) name)) ((name count) ((@ (srfi srfi-64) test-begin) name count))))
(define test-end (case-lambda (() ((@ (srfi srfi-64) test-end))) ((name) ((@ (srfi srfi-64) test-end) name))))
(define* (test-result-ref runner name #:optional none) ((@ (srfi srfi-64) test-result-ref) runner name none))

(define (originals name)
  (define (in module)
    (and (module-variable (resolve-interface module) name)
         ;; Guile's own `raise` sends a signal.
         (not (equal? (list module name) '((guile) raise)))
         (not (memq name '(test-begin test-end test-result-ref)))
         (list (eval `(@ ,module ,name) (current-module)))))
  (let ((all (delete-duplicates (concatenate (filter-map in homes)) eq?)))
    (cons name (if (pair? all) all (or (in '(rnrs)) (list (eval name (current-module))))))))
