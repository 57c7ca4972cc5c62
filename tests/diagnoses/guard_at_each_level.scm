;; Each level has a `guard` for its own trouble, and the common exception passes all of them.
(import (scheme base) (scheme write))

(define (descend depth)
  (if (= depth 0)
      (raise 'not-found)
      (guard (trouble ((string? trouble) 0)) ; FINDING forwarding
        (+ 1 (descend (- depth 1))))))

(define (look-up) (guard (trouble ((symbol? trouble) 1)) (descend 60)))

(display (do ((turn 0 (+ turn 1)) (sum 0 (+ sum (look-up)))) ((= turn 200) sum)))
