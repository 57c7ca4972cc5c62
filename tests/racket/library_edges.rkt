#lang racket
(require racket/control)

;; Each value, or the kind of its error and the first line of its message.
(define-syntax-rule (show e ...)
  (begin (with-handlers ([exn:fail? (λ (x) (printf "~a ~a\n" (exn:fail:contract? x) (first-line x)))])
           (println e))
         ...))
(define (first-line x) (car (string-split (exn-message x) "\n")))

(define/match (one x) [(0) 'zero])
(define/match (optional [x 1]) [(y) y])
(define/match ((curried x) [y 2] . more) [(1 b c) (list b c)])
(show (one 0) (one 2) (optional) ((curried 1) 5 6) ((curried 3))
      (match-let ([(list a) 1]) a) (match-let ([(list a) 1] [b 2]) a) (match-let* ([a 1] [(list b) a]) b)
      (match* (1 2) [(0 0) 1]) (match* (1) [(x) #:when #f 1]) ((match-lambda [0 1]) 2) ((match-lambda* [(list) 1]) 2))

;; A struct does not hide a pattern of its name, but for `app`.
(show (let () (struct var (x)) (match 1 [(var x) x] [_ 'no]))
      (let () (struct var (x y)) (match (var 1 2) [(var x y) y] [_ 'no]))
      (let () (struct box (x)) (match (box 1) [(box x) x] [_ 'no]))
      (let () (struct and (x y)) (match 1 [(and x y) x] [_ 'no]))
      (let () (struct app (x y)) (match (app 1 2) [(app x y) y] [_ 'no])))

(show (map cons '()) (for-each add1 '(1) '(2)) (foldl add1 0 '()) (foldr add1 0 '(1) '(2)) (filter cons '())
      (build-list 0 cons) (build-vector 0 cons) (sort '() add1) (findf cons '()) (partition cons '())
      (vector-map add1 '(1)) (vector-append '(1)) (assoc 1 2) (memq 1 2) (memf odd? 2) (gensym 1)
      (parameterize ([1 2]) 3) (parameterize ([current-output-port 1]) 1)
      (parameterize ([current-output-port (current-output-port)]) (parameter? current-output-port))
      (write-string "abc" (current-output-port) 1 2) (write-string "abc" (current-output-port)))

(define-syntax-rule (items sequence) (for/list ([x sequence]) x))
(show (items (in-vector #(1 2 3) 1)) (items (in-vector #(1 2 3) 2 -1 -1)) (items (in-vector #(1 2 3) 4))
      (items (in-vector #())) (items (in-vector #(1 2 3) 3)) (items (in-vector #(1 2 3) 2 1))
      (items (in-vector #(1 2 3) 0 4)) (items (in-string "abc" 0 #f 2)) (items (in-value 1))
      (indexes-of '(1 2 1) 1) (remf odd? '(2 1 3)) (remf* odd? '(2 1 3)) (list-prefix? '(1) '(1 2))
      (list-prefix? '(1 2) '(1)) (xor 1 #f) (xor 1 2) (vector-member 2 #(1 2)) (vector-map + #(1 2) #(3 4)))

(for ([fail (list (λ () (raise-argument-error 'f "int?" 1 'a 'b "c"))
                  (λ () (raise-argument-error 'f "int?" 0 'a))
                  (λ () (raise-arguments-error 'f "no good" "a" 1 "b" "x")))])
  (displayln (with-handlers ([exn:fail:contract? exn-message]) (fail))))

(define (both _) (shift k (append (k 0) (k 1))))
(reset (list (build-vector 1 both)))
(reset (list (vector-map both #(1))))
