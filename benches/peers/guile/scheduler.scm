(define-module (scheduler)
  #:use-module (common))

(define tasks (make-prompt-tag 'tasks))

(define front '())
(define back '())
(define history 0)

(define (enqueue! resume)
  (set! back (cons resume back)))

(define (drain)
  (cond ((pair? front)
         (let ((resume (car front)))
           (set! front (cdr front))
           (resume #f)
           (drain)))
        ((pair? back)
         (set! front (reverse back))
         (set! back '())
         (drain))))

;; The operation carries a thunk to fork, or #f to yield.
(define (spawn body)
  (handle tasks (body)
    ((resume child)
     (enqueue! resume)
     (when child (spawn child)))))

(define (fork id n)
  (unless (> id n)
    (perform tasks (lambda () (task id n)))))

(define (task id n)
  (fork (* 2 id) n)
  (fork (+ (* 2 id) 1) n)
  (do ((i 0 (+ i 1))) ((= i 10))
    (set! history (remainder (+ (* 31 history) id) 1000003))
    (perform tasks #f)))

(define (run n)
  (do ((i 0 (+ i 1))) ((= i 100) history)
    (spawn (lambda () (task 1 n)))
    (drain)))

(main run)
