;; Each edit keeps a continuation to go back to, and with it a copy of the document.
(define points '())

(define (checkpoint)
  (call/cc (lambda (back) (set! points (cons back points)) #f))) ; FINDING heap_grows

(define (edit document at)
  (let ((before (vector-copy document)))
    (if (checkpoint) before (begin (vector-set! document at at) document))))

(do ((turn 0 (+ turn 1)) (document (make-vector 300 0) (edit document (modulo turn 300))))
    ((= turn 3000) (display (vector-ref document 7))))
