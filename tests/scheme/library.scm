; The corners of the reader, the macros and the library.
(import (scheme base) (scheme char) (scheme write) (scheme read) (scheme case-lambda) (srfi 1) (srfi 2) (srfi 26) (srfi 69))
(define (show . all) (write all) (newline))

(show '(#\x41 #\alarm "a\tb" #true) (bytevector-length #u8(1 2)) (utf8->string (string->utf8 "aλ€")))
(define-values (head . tail) (values 1 2 3))
(show head tail (let-values (((a . b) (values 1)) (all (values 2 3))) (list a b all)))
(show (case 5 ((1) 'one) (else => -)) (cond-expand (r7rs 'seven) (else 'other)) (and-let* ((x 1) ((odd? x))) x) (map (cut - <> 1) '(1)))
(define-syntax listed (syntax-rules ::: () ((_ (a b) :::) '((b ... a) :::))))
(show (listed (1 2)))

; A macro may be defined again, and may take the name of a procedure.
(define (twice x) (* 2 x))
(show (twice 1))
(define-syntax twice (syntax-rules () ((_ x) '(x x))))
(show (twice 1))
(define-syntax twice (syntax-rules () ((_ x) 'changed)))
(show (twice 1))

(define width (make-parameter 1 (lambda (n) (* n 10))))
(show (width) (parameterize ((width 2)) (width)))
(show (let ((out (open-output-string))) (parameterize ((current-output-port out)) (display 'inside)) (get-output-string out)))
(show (read (open-input-string "#;skipped (a #|b|# . (1.5 \"c\"))")) (guard (e (#t 'unreadable)) (read (open-input-string "(a"))))

(define table (make-hash-table))
(hash-table-update!/default table "k" (lambda (n) (+ n 1)) 0)
(show (hash-table->alist table) (hash-table-ref table 'none (lambda () 'absent)))
(show (map + '(1 2 3) '(10 20)) (vector-map + #(1) #(2)) (string-map char-upcase "ab") (list-copy '(1 . 2)))
(show (lset-adjoin eq? '(a) 'b 'a) (unfold zero? - (cut - <> 1) 2) (append! (list 1) '() (list 2)) (reduce-right list 0 '(1 2 3)))

; A clause that does not fit goes back into the body, and raises there.
(show (with-exception-handler
        (lambda (e) 'resumed)
        (lambda () (guard (e ((string? e) e)) (list (raise-continuable 1))))))
(dynamic-wind (lambda () #f) (lambda () (exit 4)) (lambda () (show 'leaving)))
