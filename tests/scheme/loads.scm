;; `load` finds a file beside the one that names it.
(load "lib/greeting.scm")
(twice (greet name))

(define ages (list (cons 'a 1)))
(set! ages (assq-set! ages 'b 2))
(set! ages (assq-set! ages 'a 3))
(write (assq-remove! (assoc-set! ages "c" 4) 'b))
(write (list (random 100) (random 1.0) (random (expt 3 100)) (let ((x' 1)) x') '(. a)))
