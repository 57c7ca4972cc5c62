;; Coroutines: a player that pauses leaves its continuation in a queue.
;; out: ping
;; out: pong
;; out: ping
;; out: pong
(define waiting '())

(define (later thunk)
  (set! waiting (append waiting (list thunk))))

(define (run-next)
  (let ((thunk (car waiting)))
    (set! waiting (cdr waiting))
    (thunk)))

(define (pause)
  (call/cc (lambda (k) (later (lambda () (k #f))) (run-next))))

(define (play word times)
  (when (> times 0)
    (display word)
    (newline)
    (pause)
    (play word (- times 1))))

(later (lambda () (play "pong" 2)))
(play "ping" 2)
