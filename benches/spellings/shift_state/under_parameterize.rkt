#lang racket/base
;; The state monad in direct style.
(require racket/control)

(define (get) (shift k (lambda (s) ((k s) s))))
(define (put v) (shift k (lambda (_) ((k (void)) v))))

(define (countdown)
  (let ([i (get)])
    (cond [(= i 0) i]
          [else (put (- i 1))
                (countdown)])))

;; The work is done under a parameter.
(define verbose? (make-parameter #f))
(parameterize ([verbose? #t]) ((reset (let ([x (countdown)]) (lambda (_) x))) 20000000))
