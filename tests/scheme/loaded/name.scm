(define name "world")
