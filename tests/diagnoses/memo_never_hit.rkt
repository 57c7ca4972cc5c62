#lang racket
;; The key has the time in it, so the cache is never hit and keeps every page.
(struct page (title lines))

(define (render title)
  (page title (for/list ([n 20]) (format "~a ~a" title n))))

(define (make-renderer)
  (define cache (make-hash))
  (lambda (title now)
    (hash-ref! cache (cons title now) (lambda () (render title))))) ; FINDING heap_grows

(define show (make-renderer))
(for/sum ([now 2000])
  (length (page-lines (show (modulo now 7) now))))
