;;; Writes `src/scheme/expand/guile-names.txt`: for each common library, the names that no earlier one has.

(use-modules (srfi srfi-1))

(define libraries
  (append '((guile))
          (map (lambda (name) (list 'scheme name))
               '(base case-lambda char complex cxr eval file inexact lazy load process-context r5rs read repl time write))
          (map (lambda (number) (list 'srfi (symbol-append 'srfi- (string->symbol (number->string number)))))
               '(1 2 6 8 9 11 13 14 16 26 34 35 39 45 64 69 111))
          (map (lambda (name) (list 'ice-9 name))
               '(control exceptions format match optargs pretty-print rdelim receive textual-ports))
          '((rnrs) (rnrs base) (rnrs control) (rnrs lists) (rnrs mutable-pairs))))

(define (names-of interface)
  (append (module-map (lambda (name variable) (symbol->string name)) interface)
          (append-map names-of (module-uses interface))))

(define seen (make-hash-table))

(define (new? name)
  (and (not (hash-ref seen name)) (not (string-index name #\space)) (hash-set! seen name #t)))

(set-port-encoding! (current-output-port) "UTF-8")
(for-each (lambda (library)
            (let ((title (string-join (map symbol->string library)))
                  (names (sort (filter new? (names-of (resolve-interface library))) string<?)))
              (format #t "~a:~a\n" title (string-join names " " 'prefix))
              ;; R7RS calls `(srfi srfi-1)` `(srfi 1)`.
              (when (eq? (car library) 'srfi) (format #t "srfi ~a:\n" (substring title 10)))))
          libraries)
