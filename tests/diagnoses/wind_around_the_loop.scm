;; The next request is served inside the `dynamic-wind` of this one.
(define open 0)

(define (serve left total)
  (if (= left 0)
      total
      (dynamic-wind ; FINDING meta_stack_grows
       (lambda () (set! open (+ open 1)))
       (lambda () (serve (- left 1) (+ total left)))
       (lambda () (set! open (- open 1))))))

(display (serve 20000 0))
