#lang racket/base
;; Runs a module as `racket FILE ARGUMENT …` does, and says how long that took once its libraries were ready.

(define arguments (vector->list (current-command-line-arguments)))
(define program (path->complete-path (car arguments)))

(define (require-submodule name)
  (when (module-declared? `(submod ,program ,name) #t)
    (dynamic-require `(submod ,program ,name) #f)))

(void (module-declared? program #t) (module-declared? `(submod ,program main) #t))
(for* ([phase (module->imports program)] #:when (eqv? (car phase) 0) [import (cdr phase)])
  (define-values (name _) (module-path-index-split import))
  (when (symbol? name) (dynamic-require name #f)))
(require-submodule 'configure-runtime)
(current-command-line-arguments (list->vector (cdr arguments)))

(define-values (output errors leave) (values (current-output-port) (current-error-port) (exit-handler)))
(define-values (started by-clock) (values (current-process-milliseconds) (current-inexact-milliseconds)))
(exit-handler
 (lambda (status)
   (flush-output output)
   ;; The CPU time is in whole milliseconds, so the clock gives the fraction.
   (define whole (- (current-process-milliseconds) started))
   (define time (max 0 (- whole 1) (min (+ whole 1) (- (current-inexact-milliseconds) by-clock))))
   (fprintf errors "\nrefocus-run-ns ~a\n" (inexact->exact (round (* 1e6 time))))
   (leave status)))

(dynamic-require program #f)
(require-submodule 'main)
(exit)
