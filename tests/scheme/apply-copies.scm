;; The list that a procedure gets of its arguments is not the one that `apply` was given.
(define items (list 1 2 3))
(define (spoil! . all) (set-car! (last-pair all) 'spoilt) all)
(write (list (apply spoil! items) (apply spoil! 0 items) items))
(newline)
