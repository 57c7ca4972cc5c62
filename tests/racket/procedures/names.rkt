#lang racket
;;; Writes `src/scheme/expand/racket-names.txt`: for each module of which we have a part, the names that no
;;; earlier one has.

(for/fold ([seen (set)] #:result (void))
          ([module '(racket racket/control racket/generator racket/trace rackunit data/queue)])
  (module-declared? module #t)
  (define-values (variables forms) (module->exports module))
  (define names
    (for*/set ([phase (append variables forms)] #:when (eqv? (car phase) 0) [export (cdr phase)])
      (symbol->string (car export))))
  (printf "~a: ~a\n" module (string-join (sort (set->list (set-subtract names seen)) string<?)))
  (set-union seen names))
