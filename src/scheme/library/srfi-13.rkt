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

;; `body` has the part of `first` from `start` to `end`, and that of `second` from `from` to `to`.
(define-syntax-rule (%define-of-two (name first second start end from to) who body)
  (define (name first second [start 0] [end (string-length first)] [from 0] [to (string-length second)])
    (%check-span who 'string start end (%chars who first))
    (%check-span who 'string from to (%chars who second))
    body))

(%define-of-two (string-prefix?@r7rs part string start end from to) #"string-prefix?"
  (and (%<= (%- end start) (%- to from)) (%agrees? part start end string from)))

(%define-of-two (string-suffix?@r7rs part string start end from to) #"string-suffix?"
  (and (%<= (%- end start) (%- to from)) (%agrees? part start end string (%- to (%- end start)))))

(%define-of-two (string-contains string part start end from to) #"string-contains"
  (%occurrence string start end part from to))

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
