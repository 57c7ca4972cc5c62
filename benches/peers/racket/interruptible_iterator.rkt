#lang racket/base
(#%declare #:unsafe)
(require "common.rkt")

(define items (make-prompt-tag 'items))
(define edits (make-prompt-tag 'edits))

;; The consumer resumes with a thunk, which runs under the iterator's handler.
(define (walk xs kept)
  (if (null? xs)
      (reverse kept)
      (let ([edited (cons (car xs) kept)])
        (handle edits ((perform items (car xs)))
          [(resume op v)
           (set! edited (if (eq? op 'replace) (cons v kept) kept))
           (resume #f)])
        (walk (cdr xs) edited))))

(define (react v)
  (case (fxremainder v 3)
    [(0) (perform edits 'delete #f)]
    [(1) (perform edits 'replace v)]
    [else #f]))

(define (checksum hash xs)
  (if (null? xs)
      hash
      (checksum (fxremainder (fx+ (fx* 31 hash) (car xs)) 1000003) (cdr xs))))

(define (edit xs seed)
  (handle items (walk xs '())
    [(resume x) (resume (lambda () (react (fx+ x seed))))]))

(define (run n)
  (let ([xs (build-list n values)])
    (do ([i 0 (fx+ i 1)]
         [seed 0 (checksum seed (edit xs seed))])
        ((fx= i 1000) seed))))

(main run)
