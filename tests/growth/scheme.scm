;;; The order of growth of each procedure of Scheme. See driver.scm.

(import (scheme base) (scheme char) (scheme cxr) (scheme inexact) (scheme lazy) (scheme time) (scheme write))
(use-modules (srfi srfi-1) (srfi srfi-60) (srfi srfi-69) (ice-9 format))

(define (now) (* 1000000 (/ (current-jiffy) (jiffies-per-second))))
(define-syntax fails (syntax-rules () ((_ call) (catch #t (lambda () call (emergency-exit 1)) list))))

(define n (string->number (read-line)))
(define half (quotient n 2))
(define items (count-down n))
(define copy (count-down n))
(define rising (reverse items))
(define mixed (map (lambda (at) (modulo (* at 7919) n)) items))
(define few (count-down (quotient n 50)))
(define pairs (map (lambda (at) (cons at at)) items))
(define lists (map list items))
(define tails (tails-of items))
(define tree (nested 4 (lambda (part) (cons part part)) items))
(define deep (nested n list 0))
(define shared (nested n (lambda (part) (cons part part)) 0))
(define row-of (list->vector items))
(define text (make-string n #\a))
(define twin (make-string n #\a))
(define other (make-string n #\b))
(define chars (string->list text))
(define words (map number->string items))
(define prose (string-join words " "))
(define name (string->symbol text))
(define big (expt 3 (* 8 n)))
(define digits (number->string big))
(define ratio (/ big (+ (expt 2 (* 8 n)) 2)))

;;; Numbers

(each 1 (number? complex? real? rational? integer? exact-integer? exact? inexact? zero? positive? negative? even? odd?
         nan? infinite? abs floor ceiling round truncate numerator denominator inexact->exact)
      big)
(each 1 (= < > <= >= max min) big 1)
(each 1 (bitwise-and) big 255)
(each n (= < > <= >= max min + - bitwise-and bitwise-ior bitwise-xor eqv? equal?) big (+ big 1))
(each n (* quotient remainder modulo / gcd lcm arithmetic-shift) big 7)
(each n (bitwise-not) big)
(each n^2 (* quotient remainder modulo / gcd lcm) big (+ big 2))
(each n^2 (sqrt number->string) big)
(each n^2 (expt) 3 n)
(each n^2 (string->number) digits)
(each n^2 (+ * rationalize) ratio 1/3)
(use n (+ * max min = < gcd) (begin (apply + items) (apply * rising) (apply max items) (apply < rising) (apply gcd items)))

;;; Pairs

(each 1 (car cdr caar cadr cdar cddr caaar caadr cadar caddr cdaar cdadr cddar cdddr caaaar caaadr caadar caaddr cadaar
         cadadr caddar cadddr cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr pair? null? list)
      tree)
(each 1 (first second third fourth fifth sixth seventh eighth ninth tenth) items)
(each 1 (cons append eq? eqv? equal?) '(0) items)
(each 1 (eq? eqv? equal?) items items)
(each 1 (list-tail list-ref take drop split-at) items 3)
(each 1 (memq memv member) (- n 1) items)
(each 1 (assq assv assoc) (- n 1) pairs)
(each n (length reverse last last-pair list->vector) items)
(each n (append equal?) items copy)
(each n (list-tail list-ref take drop split-at take-right drop-right) items half)
(each n (memq memv member delete delq) -1 items)
(each n (assq assv assoc) -1 pairs)
(each n (map for-each filter partition filter-map count) same items)
(each n (map for-each filter-map count append-map) list items copy)
(each n (map for-each) list items copy items)
(each n (append-map) same lists)
(each n (apply) append lists)
(each n (apply) list items)
(each n (make-list make-vector) n 0)
(each n (sort) mixed <)

;;; Strings and vectors

(each 1 (string? string-length string->number) text)
(each 1 (string-ref) text half)
(each 1 (string-set!) other half #\b)
(each 1 (substring) text half (+ half 3))
(each 1 (string=? string<? string>? string<=? string>=?) text "b")
(each 1 (string<? string>? string<=? string>=?) text other)
(each 1 (string-copy!) twin half text 1 3)
(each n (string=? string<? string>? string<=? string>=? string-ci=? string-ci<? string-ci>? string-ci<=? string-ci>=?
         string-append string-prefix? string-suffix?)
      text twin)
(each n (string-copy string->list string-upcase string-downcase string-foldcase string->symbol gensym) text)
(each n (string-fill!) twin #\a)
(each n (string-copy!) twin 0 text)
(each n (make-string) n #\a)
(each n (list->string) chars)
(use n (string string-append) (begin (apply string chars) (apply string-append words)))
(each n (string-join) words)
(each 1 (symbol?) name)
(each 1 (symbol=?) name name)
(each 1 (vector? vector-length) row-of)
(each 1 (vector-ref) row-of half)
(each 1 (vector-set!) row-of half 0)
(each 1 (vector-copy) row-of half (+ half 3))
(each 1 (vector-copy!) row-of half row-of 1 3)
(each n (vector->list vector-copy) row-of)
(each n (vector-append) row-of row-of)
(each n (vector-map) same row-of)
(each n (vector-fill!) row-of 0)
(use n (vector) (apply vector items))

;;; Ports

(define input (open-input-string prose))
(define (unended) (when (eof-object? (peek-char input)) (set! input (open-input-string prose))) input)
(define lines (string-join words "\n"))
(define input-lines (open-input-string lines))
(define (unended-lines) (when (eof-object? (peek-char input-lines)) (set! input-lines (open-input-string lines))) input-lines)
(define output (open-output-string))
(for-each (lambda (word) (display word output)) words)
(define written (call-with-output-string (lambda (port) (write items port))))
(define written-deep (call-with-output-string (lambda (port) (write deep port))))

(each n (get-output-string) output)
(each 1 (read-char peek-char read) (unended))
(each 1 (read-line) (unended-lines))
(each 1 (display write write-char) #\a output)
(each 1 (newline) output)
(each 1 (write-string) text output 1 3)
(each n (open-input-string write-string) text)
(each n (read read-line) (open-input-string written))
(each n (read) (open-input-string written-deep))
(each n (call-with-input-string) text read-line)
(each n (with-input-from-string) text read-line)
(each n (call-with-output-string) (lambda (port) (for-each (lambda (item) (write item port)) items)))
(each n (with-output-to-string) (lambda () (for-each write items)))
(each n (display write) items)
(each n (display write) deep)
(each n (display write) row-of)
(each n (display write) prose)
(each n (display write) name)
(each n^2 (display) big)

;;; More numbers

(each 1 (exact finite?) big)
(each 1 (logand) big 255)
(each n (1+ 1- random) big)
(each n (logior logxor ash floor/ floor-quotient floor-remainder truncate/ truncate-quotient truncate-remainder) big 7)
(each n^2 (square exact-integer-sqrt) big)

;;; More lists

(each 1 (null-list? not-pair?) items)
(each 1 (xcons cons*) items items)
(each 1 (acons alist-cons) 0 0 pairs)
(each 1 (list-head) items 3)
(each 1 (list-set!) copy 0 (- n 1))
(each 1 (set-car!) copy (- n 1))
(each 1 (set-cdr!) copy (cdr copy))
(each 1 (any find find-tail list-index) yes items)
(each 1 (every take-while drop-while span) no items)
(each 1 (any list-index) yes items copy)
(each 1 (map for-each) list '(0) items)
(each 1 (assq-ref assv-ref assoc-ref) pairs (- n 1))
(each n (list? list-copy zip) items)
(each n (concatenate) lists)
(each n (alist-copy) pairs)
(each n (iota) n)
(each n (list-tabulate) n same)
(each n (unfold) zero? same 1- n)
(each n (append-reverse zip) items copy)
(each n (append!) (list-copy items) items)
(each n (reverse!) (list-copy items))
(use n (circular-list) (list? (apply circular-list items)))
(each n (any find find-tail list-index break remove) no items)
(each n (every take-while drop-while span) yes items)
(each n (fold fold-right reduce reduce-right) former 0 items)
(each n (alist-delete) -1 pairs)
(each n (assq-ref assv-ref assoc-ref assq-remove! assv-remove! assoc-remove!) pairs -1)
(each n (assq-set! assv-set! assoc-set!) pairs -1 0)
(each n (lset-adjoin) eqv? items -1)
(each n (lset-union lset-intersection lset-difference) eqv? items '(1))
(each n (lset-intersection lset-difference) eqv? '(0) items)
(each n^2 (lset-union lset-intersection lset-difference) eqv? few (reverse few))
(each n^2 (delete-duplicates) few)
(each n (sort) (list->vector mixed) <)
(use n (compose) ((apply compose (make-list n same)) 0))
(use n (values call-with-values) (call-with-values (lambda () (apply values items)) list))
(use n (force) (force (nested n (lambda (inner) (delay-force inner)) (delay 0))))

;;; Tables

(define table (alist->hash-table pairs))
(define shrunk (alist->hash-table pairs))
(for-each (lambda (key) (hash-table-delete! shrunk key)) (cddr items))

(each 1 (hash-table? hash-table-size) table)
(each 1 (hash-table-ref hash-table-exists?) table half)
(each 1 (hash-table-ref/default hash-table-set!) table half 0)
(each 1 (hash-table-ref/default) table (tails) 0)
(each 1 (hash-table-update!) table half same)
(each 1 (hash-table-update!/default) table half same 0)
(use 1 (hash-table-delete!) (begin (hash-table-delete! table half) (hash-table-set! table half 0)))
(each 1 (hash-table-keys hash-table-values hash-table->alist hash-table-copy) shrunk)
(each n (hash-table-keys hash-table-values hash-table->alist hash-table-copy) table)
(each n (hash-table-walk) table former)
(each n (hash-table-fold) table yes 0)
(each n (alist->hash-table) pairs)

;;; More strings, and bytevectors

(define bytes (string->utf8 text))
(define letters (string->vector text))
(define input-bytes (open-input-bytevector bytes))
(define (unended-bytes)
  (when (eof-object? (peek-u8 input-bytes)) (set! input-bytes (open-input-bytevector bytes)))
  input-bytes)
(define output-bytes (open-output-bytevector))

(each 1 (string-null?) text)
(each 1 (string-prefix? string-suffix?) "a" text)
(each 1 (string-contains) text "a")
(each 1 (string-contains) text "a" half)
(each 1 (string-index) text #\a)
(each 1 (string-index) text #\a half)
(each 1 (string-copy string->list string->vector string->utf8) text 1 3)
(each 1 (string-fill!) twin #\a 1 3)
(each 1 (vector->list vector->string) letters 1 3)
(each 1 (vector-fill!) letters #\a 1 3)
(each n (string-contains) prose "x")
(each n (string-index) prose #\x)
(each n (string-split) prose #\space)
(each n (string-reverse string->vector string->utf8) text)
(each n (string-map string-for-each) same text)
(each n (vector->string) letters)
(each n (vector-for-each) same letters)
(each n (symbol-append) name name)
(each 1 (bytevector? bytevector-length) bytes)
(each 1 (bytevector-u8-ref) bytes half)
(each 1 (bytevector-u8-set!) bytes half 97)
(each 1 (bytevector-copy utf8->string) bytes 1 3)
(each 1 (bytevector-copy!) bytes half bytes 1 3)
(each n (bytevector-copy utf8->string open-input-bytevector write) bytes)
(each n (bytevector-append) bytes bytes)
(each n (make-bytevector) n 0)
(use n (bytevector) (apply bytevector (make-list n 0)))
(each 1 (read-u8 peek-u8) (unended-bytes))
(each 1 (read-bytevector) 2 (unended-bytes))
(each 1 (read-bytevector!) bytes (unended-bytes) 1 3)
(each 1 (write-u8) 0 output-bytes)
(each 1 (write-bytevector) bytes output-bytes 1 3)
(use n (get-output-bytevector)
     (let ((port (open-output-bytevector))) (write-bytevector bytes port) (get-output-bytevector port)))

;;; More output, and errors

(each n (read-string) n (open-input-string text))
(each n (write-shared write-simple) lists)
(each n (write-shared) shared)
(each n (format simple-format) #f "~a ~s" items text)
(use 1 (error) (fails (error "of" shared)))

;;; Most of these take constant time in Guile. The manual says so.

(each n (inexact exact->inexact log exp sin cos tan atan) big)
(each n (positive? zero? numerator denominator exact->inexact) ratio)
(each n (< =) ratio 1)
(use n () (fails (+ 1 shared)))
(each n (substring) text 0 half)
(each n (symbol->string) name)

;;; Guile has these in other modules, or they are other names for what is above.

(cond-expand
 (refocus
  (each 1 (exists memp) yes items)
  (each 1 (for-all) no items)
  (each 1 (assp) yes pairs)
  (each 1 (hash-ref hash-table-contains? hash-remove!) table -1)
  (each 1 (hash-set!) table half 0)
  (each n (-1+) big)
  (each n (remq remv) -1 items)
  (each n (fold-left) former 0 items)
  (each n (list-sort) < mixed))
 (else))

;;; Control costs what the context does, and its arguments have no size.

(unsized abort abort-to-prompt call-with-current-continuation call-with-escape-continuation call-with-prompt call/1cc
         call/cc call/ec catch default-prompt-tag dynamic-wind emergency-exit exit fluid-ref fluid-set! fluid? make-fluid
         make-parameter make-prompt-tag raise raise-continuable raise-exception reset* shift* throw with-exception-handler)

(unsized acos asin *unspecified* atom? boolean? boolean=? not keyword? procedure? identity const negate
         char->integer integer->char char? char-alphabetic? char-numeric? char-whitespace? char-lower-case? char-upper-case?
         char-upcase char-downcase char-foldcase char=? char<? char>? char<=? char>=? char-ci=? char-ci<? char-ci>?
         char-ci<=? char-ci>=? digit-value
         box box? unbox set-box! make-promise promise? make-hash-table
         port? input-port? output-port? binary-port? textual-port? input-port-open? output-port-open? char-ready? u8-ready?
         current-input-port current-output-port current-error-port open-output-string open-output-bytevector call-with-port
         close-port close-input-port close-output-port flush-output-port force-output eof-object eof-object? pretty-print
         command-line features get-environment-variable get-environment-variables current-jiffy current-second
         jiffies-per-second
         assertion-violation condition? condition-irritants condition-message error? error-object? error-object-irritants
         error-object-message file-error? read-error?
         test-begin test-end test-passed? test-result-alist test-result-kind test-result-ref test-runner?
         test-runner-aux-value test-runner-aux-value! test-runner-create test-runner-current test-runner-factory
         test-runner-fail-count test-runner-fail-count! test-runner-get test-runner-group-path test-runner-group-stack
         test-runner-null test-runner-on-final test-runner-on-final! test-runner-on-group-begin test-runner-on-group-begin!
         test-runner-on-group-end test-runner-on-group-end! test-runner-on-test-begin test-runner-on-test-begin!
         test-runner-on-test-end test-runner-on-test-end! test-runner-pass-count test-runner-pass-count! test-runner-reset
         test-runner-simple test-runner-skip-count test-runner-skip-count! test-runner-test-name test-runner-xfail-count
         test-runner-xfail-count! test-runner-xpass-count test-runner-xpass-count!)
