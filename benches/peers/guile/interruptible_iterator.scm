(define-module (interruptible-iterator)
  #:use-module (common))

(define items (make-prompt-tag 'items))
(define edits (make-prompt-tag 'edits))

;; The consumer resumes with a thunk, which runs under the iterator's handler.
(define (walk xs kept)
  (if (null? xs)
      (reverse kept)
      (let ((edited (cons (car xs) kept)))
        (handle edits ((perform items (car xs)))
          ((resume op v)
           (set! edited (if (eq? op 'replace) (cons v kept) kept))
           (resume #f)))
        (walk (cdr xs) edited))))

(define (react v)
  (case (remainder v 3)
    ((0) (perform edits 'delete #f))
    ((1) (perform edits 'replace v))
    (else #f)))

(define (checksum hash xs)
  (if (null? xs)
      hash
      (checksum (remainder (+ (* 31 hash) (car xs)) 1000003) (cdr xs))))

(define (edit xs seed)
  (handle items (walk xs '())
    ((resume x) (resume (lambda () (react (+ x seed)))))))

(define (run n)
  (let ((xs (iota n)))
    (do ((i 0 (+ i 1))
         (seed 0 (checksum seed (edit xs seed))))
        ((= i 1000) seed))))

(main run)
