(import (except (chezscheme) reset) (common))

(define tasks (make-prompt-tag 'tasks))

(define front '())
(define back '())
(define history 0)

(define (enqueue! resume)
  (set! back (cons resume back)))

(define (drain)
  (cond [(pair? front)
         (let ([resume (car front)])
           (set! front (cdr front))
           (resume #f)
           (drain))]
        [(pair? back)
         (set! front (reverse back))
         (set! back '())
         (drain)]))

;; The operation carries a thunk to fork, or #f to yield.
(define (spawn body)
  (handle tasks (body)
    [(resume child)
     (enqueue! resume)
     (when child (spawn child))]))

(define (fork id n)
  (unless (fx> id n)
    (perform tasks (lambda () (task id n)))))

(define (task id n)
  (fork (fx* 2 id) n)
  (fork (fx+ (fx* 2 id) 1) n)
  (do ([i 0 (fx+ i 1)]) ((fx= i 10))
    (set! history (fxremainder (fx+ (fx* 31 history) id) 1000003))
    (perform tasks #f)))

(define (run n)
  (do ([i 0 (fx+ i 1)]) ((fx= i 100) history)
    (spawn (lambda () (task 1 n)))
    (drain)))

(main run)
