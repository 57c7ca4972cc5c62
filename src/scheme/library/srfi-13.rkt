;;; What Guile has of SRFI 13's strings. Most take a start and an end after their other arguments.

(%module r7rs)

(define (string-null? string) (%= (string-length string) 0))

;; `body` gives the new text of `part`, and the rest of the string stays.
(define-syntax-rule (%define-rewriting name who (part) body)
  (%define-ranged (name string) who %chars string (start end)
    (let ([part (substring string start end)]) (string-append (substring string 0 start) body (substring string end)))))

(%define-rewriting string-reverse #"string-reverse" (part) (list->string (reverse (string->list part))))
(%define-rewriting string-upcase@r7rs #"string-upcase" (part) (string-upcase part))
(%define-rewriting string-downcase@r7rs #"string-downcase" (part) (string-downcase part))

(define-syntax-rule (%define-of-two (name a b start) body)
  (define (name first second [start 0] [end (string-length first)] [from 0] [to (string-length second)])
    (let ([a (substring first start end)] [b (substring second from to)]) body)))

(%define-of-two (string-prefix?@r7rs part string start) (string-prefix? string part))
(%define-of-two (string-suffix?@r7rs part string start) (string-suffix? string part))
(%define-of-two (string-contains string part start) (let ([at (%occurrence string part 0)]) (and at (%+ start at))))

(define (%char-test who wanted) (if (char? wanted) (lambda (char) (eq? char wanted)) (%function who wanted)))

(%define-ranged (string-index string wanted) #"string-index" %chars string (start end)
  (let ([test (%char-test #"string-index" wanted)])
    (for/first ([at (in-range start end)] #:when (test (string-ref string at))) at)))

(define (string-split@r7rs string separator)
  (let ([test (%char-test #"string-split" separator)])
    (let cut ([at (string-length string)] [end (string-length string)] [later '()])
      (cond [(%= at 0) (%cons (substring string 0 end) later)]
            [(test (string-ref string (%- at 1))) (cut (%- at 1) (%- at 1) (%cons (substring string at end) later))]
            [else (cut (%- at 1) end later)]))))

(define (string-join@r7rs strings [separator " "] [grammar 'infix])
  (let ([joined (string-join strings separator)])
    (case (%one-of #"string-join" grammar '(infix strict-infix prefix suffix))
      [(strict-infix)
       (if (null? strings) (%error Fail #"string-join: strict-infix grammar requires non-empty list") joined)]
      [(prefix) (if (null? strings) joined (string-append separator joined))]
      [(suffix) (if (null? strings) joined (string-append joined separator))]
      [else joined])))
