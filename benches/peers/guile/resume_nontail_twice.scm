(define-module (resume-nontail-twice)
  #:use-module (common))

(define operator (make-prompt-tag 'operator))

(define (mix x y)
  (remainder (abs (+ (- x (* 503 y)) 37)) 1009))

(define (count-down i seed)
  (cond ((= i 0) seed)
        (else (perform operator i)
              (+ 1 (count-down (- i 1) seed)))))

(define (run n)
  (do ((i 0 (+ i 1))
       (seed 0 (handle operator (count-down n seed)
                 ((resume x) (mix x (resume #f))))))
      ((= i 1000) seed)))

(main run)
