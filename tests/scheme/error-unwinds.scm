; An error that nothing handles still leaves by the `after` thunks.
(dynamic-wind (lambda () (display "in "))
              (lambda () (car 1))
              (lambda () (display "out")))
(display "not reached")
