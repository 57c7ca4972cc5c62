;;; What both tables start with. Each prints a line for each call: its order, its cost, the names that it stands
;;; for, and the call. The order is 1 (up to a logarithm), n (likewise) or n^2. The size n comes from standard input.
;;;
;;; The cost is read from the clock, which the test makes count fuel. The originals give their times:
;;;
;;;   (echo '#lang racket'; cat driver.scm racket.rkt) > /tmp/all.rkt; echo 20000 | racket /tmp/all.rkt
;;;   cat driver.scm scheme.scm > /tmp/all.scm; echo 20000 | guile /tmp/all.scm

(define result #f)

;; The first call is left out, as what it does may be amortised over the others.
(define (cost thunk)
  (set! result (call-with-values thunk list))
  (let again ((turns 1))
    (let ((start (now)))
      (do ((turn 0 (+ turn 1))) ((= turn turns)) (set! result (call-with-values thunk list)))
      (let ((spent (- (now) start))) (if (< spent 4000) (again (* turns 4)) (/ (exact->inexact spent) turns))))))

(define (line order spent names call)
  (for-each (lambda (part) (write part) (display "\t")) (list order spent names call))
  (newline))

(define (row order names call thunk)
  (line order (parameterize ((current-output-port (open-output-string))) (cost thunk)) names call))

;; Calls each name with these arguments.
(define-syntax each
  (syntax-rules ()
    ((_ order (name ...) . arguments)
     (begin (row 'order '(name) '(name . arguments) (lambda () (name . arguments))) ...))))

;; An expression that stands for these names.
(define-syntax use (syntax-rules () ((_ order names call) (row 'order 'names 'call (lambda () call)))))

;; These take nothing that has a size, or only pass it on.
(define-syntax unsized (syntax-rules () ((_ . names) (line 1 1 'names 'nothing))))

(define (yes . all) #t)
(define (no . all) #f)
(define (same item) item)
(define (former a b) a)
(define (count-down count) (do ((at 0 (+ at 1)) (items '() (cons at items))) ((= at count) items)))
(define (nested count wrap core) (if (= count 0) core (nested (- count 1) wrap (wrap core))))

;; A thunk that gives the tails of a list in turn, and starts again when few items are left.
(define (tails-of items)
  (let ((rest items)) (lambda () (set! rest (if (null? (cddr rest)) items (cdr rest))) rest)))

