;; A search in breadth of the numbers that 1 leads to.
(define queue '())
(define (add! n) (set! queue (append queue (list n))))
(define (take!) (let ((n (car queue))) (set! queue (cdr queue)) n))

(define (search limit)
  (add! 1)
  (do ((n (take!) (take!))) ((= n limit) n)
    (add! (* 2 n))
    (add! (+ (* 2 n) 1))))

(display (search 3000))
