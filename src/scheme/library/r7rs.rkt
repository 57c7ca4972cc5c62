;;; R7RS-small, but for its exceptions. What it has in common with Racket is shared.

(%module r7rs)

(%share when unless do λ parameterize define-syntax-rule
        eq? eqv? equal? not boolean? procedure? apply values call-with-values dynamic-wind
        call/cc call-with-current-continuation
        + - * / = < > <= >= max min abs quotient remainder modulo gcd lcm numerator denominator floor ceiling
        round truncate rationalize exp log sin cos tan asin acos atan sqrt expt number->string string->number
        number? complex? real? rational? integer? exact? inexact? exact-integer? zero? positive? negative? odd?
        even? exact->inexact inexact->exact nan? infinite?
        cons car cdr pair? null? list length append reverse list-tail list-ref memq memv member assq assv assoc
        caar cadr cdar cddr caaar caadr cadar caddr cdaar cdadr cddar cdddr caaaar caaadr caadar caaddr cadaar
        cadadr caddar cadddr cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr
        symbol? symbol->string string->symbol
        char? char->integer integer->char char=? char<? char>? char<=? char>=? char-ci=? char-ci<? char-ci>?
        char-ci<=? char-ci>=? char-upcase char-downcase char-foldcase char-alphabetic? char-numeric?
        char-whitespace? char-upper-case? char-lower-case?
        string? string string-length string-ref string-set! substring string-append list->string string-copy!
        string=? string<? string>? string<=? string>=? string-ci=? string-ci<? string-ci>? string-ci<=? string-ci>=?
        string-upcase string-downcase string-foldcase
        vector? vector vector-length vector-ref vector-set! list->vector vector-copy vector-copy! vector-append
        current-input-port current-output-port current-error-port port? input-port? output-port? eof-object?
        open-input-string open-output-string get-output-string close-input-port close-output-port
        read read-char peek-char read-line read-string display write newline write-char)

;;; Forms

;; A promise holds a cell of `(Forced value)` or `(Lazy thunk)`, which a chain of them comes to share.
(define-syntax-rule (delay-force body) (Promise!~ (%cell (Lazy (%lambda () body)))))
(define-syntax-rule (delay@r7rs body) (delay-force (Promise!~ (%cell (Forced body)))))
(define (promise?@r7rs value) (%match value [(Promise!~ _) #t] [_ #f]))
(define (make-promise value) (if (promise?@r7rs value) value (Promise!~ (%cell (Forced value)))))

(define (force@r7rs promise)
  (define (state) (%array_get promise 0))
  (%match (if (promise?@r7rs promise) (%get (state)) (Forced promise))
    [(Forced value) value]
    [(Lazy thunk)
     (let ([next (make-promise (%call thunk))])
       (%match (%get (state))
         [(Lazy _) (%set! (state) (%get (%array_get next 0))) (%array_set next 0 (state))]
         [_ (%void)])
       (force@r7rs promise))]))

(define (make-parameter@r7rs initial [convert #f]) (make-parameter (if convert (convert initial) initial) convert))

;;; Numbers

(define (exact n) (inexact->exact n))
(define (inexact n) (exact->inexact n))
(define (square n) (* n n))
(define (finite? n) (rational? (%real #"finite?" n)))
(define (truncate-quotient a b) (quotient a b))
(define (truncate-remainder a b) (remainder a b))
(define (floor-remainder a b) (modulo a b))
(define (floor-quotient a b) (quotient (- a (modulo a b)) b))
(define (truncate/ a b) (values (quotient a b) (remainder a b)))
(define (floor/ a b) (values (floor-quotient a b) (modulo a b)))
(define (exact-integer-sqrt n) (integer-sqrt/remainder n))

(%define-order boolean=?@r7rs (a b) (boolean=? a b))
(%define-order symbol=?@r7rs (a b) (symbol=? a b))

;;; Pairs

(define-syntax-rule (%define-setter name who position)
  (define (name pair item)
    (%use changes-pairs)
    (%use cycles)
    (%match pair [(%cons _ _) (%array_set pair position item)] [_ (%wrong who #"pair?" pair)])))

(%define-setter set-car! #"set-car!" 0)
(%define-setter set-cdr! #"set-cdr!" 1)

(define (list?@r7rs value)
  (%if changes-pairs
       (let race ([fast value] [slow value])
         (%match fast
           [(%cons _ (%cons _ faster)) (and (not (eq? faster (cdr slow))) (race faster (cdr slow)))]
           [_ (list? fast)]))
       (list? value)))

(define (make-list@r7rs count [item (%void)]) (make-list count item))
(define (list-set! items index item) (set-car! (list-tail items index) item))
(define (list-copy items) (%match items [(%cons first rest) (%cons first (list-copy rest))] [_ items]))

;; The first items of `lists`, then their second items, for as long as each has one.
(define (%shortest-rows lists)
  (if (andmap pair? lists) (%cons (map car lists) (%shortest-rows (map cdr lists))) '()))

(define-syntax-rule (%define-walk name who join end)
  (define name
    (case-lambda
      [(f items)
       (let each ([left items])
         (%match left [(%cons item more) (join (f item) (each more))] ['() end] [_ (%wrong who #"list?" items)]))]
      [(f as bs)
       (let each ([as as] [bs bs])
         (%match (%tuple as bs)
           [(%tuple (%cons a more-as) (%cons b more-bs)) (join (f a b) (each more-as more-bs))]
           [_ end]))]
      [(f items . more) (name (lambda (row) (%apply f row)) (%shortest-rows (%cons items more)))])))

(%define-walk map@r7rs #"map" %cons '())
(%define-walk for-each@r7rs #"for-each" begin (%void))

;;; Strings, vectors and bytevectors

;; `body` has the part of `array` from `start` to `end`, once those are checked.
(define-syntax-rule (%define-ranged (name array extra ...) who check noun (start end) body)
  (define (name array extra ... [start 0] [end (%array_length (check who array))])
    (%check-span who 'noun start end (check who array))
    body))

(define (%bytes who value) (if (bytevector? value) value (%wrong who #"bytevector?" value)))
(define (%byte who value) (if (and (%integers? value 0) (%between? 0 value 255)) value (%wrong who #"byte?" value)))

(%define-ranged (string->list@r7rs string) #"string->list" %chars string (start end)
  (%array->list string start end '()))
(%define-ranged (string-copy@r7rs string) #"string-copy" %chars string (start end) (%prim_slice string start end))
(%define-ranged (string->vector string) #"string->vector" %chars string (start end)
  (list->vector (%array->list string start end '())))
(%define-ranged (vector->list@r7rs vector) #"vector->list" %vector vector (start end)
  (%array->list vector start end '()))
(%define-ranged (vector->string vector) #"vector->string" %vector vector (start end)
  (list->string (%array->list vector start end '())))
(%define-ranged (bytevector-copy bytes) #"bytevector-copy" %bytes bytevector (start end) (%prim_slice bytes start end))

(%define-ranged (string-fill!@r7rs string char) #"string-fill!" %mutable-string string (start end)
  (%fill! #"string-fill!" 'string string (%char #"string-fill!" char) start end))

(%define-ranged (vector-fill!@r7rs vector item) #"vector-fill!" %mutable-vector vector (start end)
  (%fill! #"vector-fill!" 'vector vector item start end))

(define (make-string@r7rs count [char #\space]) (make-string count char))
(define (make-vector@r7rs count [item (%void)]) (make-vector count item))
(define (string-map f . strings) (list->string (apply map@r7rs f (map string->list strings))))
(define (string-for-each f . strings) (apply for-each@r7rs f (map string->list strings)))
(define (vector-map@r7rs f . vectors) (list->vector (apply map@r7rs f (map vector->list vectors))))
(define (vector-for-each f . vectors) (apply for-each@r7rs f (map vector->list vectors)))

;; The digits of a script lie together, from zero.
(define (digit-value char)
  (and (char-numeric? char)
       (let back ([point (char->integer char)] [count 0])
         (if (char-numeric? (integer->char (- point 1))) (back (- point 1) (+ count 1)) (remainder count 10)))))

(define (bytevector? value) (%is #"bytes" value))
(define (bytevector . items) (%list->array #"bytes" 0 (%map (%lambda (item) (%byte #"bytevector" item)) items)))
(define (make-bytevector count [byte 0])
  (%prim_make #"bytes" (%natural #"make-bytevector" count) (%byte #"make-bytevector" byte)))
(define (bytevector-length bytes) (%array_length (%bytes #"bytevector-length" bytes)))
(define (bytevector-append . all) (%join #"bytes" 0 (%map (%lambda (bytes) (%bytes #"bytevector-append" bytes)) all)))

(define (bytevector-u8-ref bytes index)
  (%indexed #"bytevector-u8-ref" #"bytes" #"bytevector" #"bytevector?" bytes index (%array_get bytes index)))

(define (bytevector-u8-set! bytes index byte)
  (%byte #"bytevector-u8-set!" byte)
  (%indexed #"bytevector-u8-set!" #"mutable bytes" #"bytevector" #"bytevector?" bytes index
            (%array_set bytes index byte)))

(define (bytevector-copy! target at source [start 0] [end (bytevector-length source)])
  (%copy! #"bytevector-copy!" 'bytevector
          (%bytes #"bytevector-copy!" target)
          at
          (%bytes #"bytevector-copy!" source)
          start
          end))

(define (%utf8-length point) (cond [(%< point 128) 1] [(%< point 2048) 2] [(%< point 65536) 3] [else 4]))

(%define-ranged (string->utf8 string) #"string->utf8" %chars string (start end)
  (let ([bytes
         (make-bytevector (for/sum ([at (in-range start end)]) (%utf8-length (char->integer (string-ref string at)))))])
    (for/fold ([to 0]) ([at (in-range start end)])
      (let* ([point (char->integer (string-ref string at))] [size (%utf8-length point)])
        (let put ([left point] [at (+ to size -1)])
          (if (%= at to)
              (bytevector-u8-set! bytes at (+ left (%match size [1 0] [2 192] [3 224] [_ 240])))
              (begin (bytevector-u8-set! bytes at (+ 128 (%rem left 64))) (put (%/ left 64) (%- at 1)))))
        (+ to size)))
    bytes))

(%define-ranged (utf8->string bytes) #"utf8->string" %bytes bytevector (start end)
  (let ([string (make-string (%- end start))])
    (let each ([at start] [count 0])
      (if (%< at end)
          (let* ([lead (bytevector-u8-ref bytes at)]
                 [size (cond [(%< lead 128) 1] [(%< lead 224) 2] [(%< lead 240) 3] [else 4])])
            (string-set! string count
                         (integer->char (for/fold ([point (%bit_and lead (%match size [1 127] [2 31] [3 15] [_ 7]))])
                                                  ([next (in-range (%+ at 1) (%+ at size))])
                                          (%+ (%* point 64) (%bit_and (bytevector-u8-ref bytes next) 63)))))
            (each (%+ at size) (%+ count 1)))
          (%prim_slice string 0 count)))))

;;; Ports

(define (eof-object) Eof)
(define (binary-port? value)
  (%match value [(Input!~ items _ _ _) (bytevector? items)] [(Output!~ _ binary? _) binary?] [_ #f]))
(define (textual-port? value) (and (port? value) (not (binary-port? value))))
(define (input-port-open? port) (%match port [(Input!~ _ _ _ open?) open?] [_ #f]))
(define (output-port-open? port) (%match port [(Output!~ _ _ open?) open?] [_ (output-port? port)]))
(define (close-port port) (if (input-port? port) (close-input-port port) (close-output-port port)))
(define (call-with-port port f) (begin0 (f port) (close-port port)))
(define (char-ready? [port (current-input-port)]) (input-port? port))
(define (u8-ready? [port (current-input-port)]) (input-port? port))
(define (flush-output-port [port (current-output-port)]) (unless (binary-port? port) (flush-output port)))
(define (write-string@r7rs string . rest) (apply write-string string rest) (%void))
(%define-output (write-shared value) #"write-shared" (%render-shared value Write #t))
(%define-output (write-simple value) #"write-simple" (%render value Write))

(define (%binary who port) (if (binary-port? port) port (%wrong who #"binary-port?" port)))
(define (open-input-bytevector bytes) (Input!~ (bytevector-copy bytes) 0 #f #t))
(define (open-output-bytevector) (Output!~ '() #t #t))
(define (get-output-bytevector port)
  (apply bytevector (%reverse (%array_get (%binary #"get-output-bytevector" port) 0))))
(define (peek-u8 [port (current-input-port)]) (%peek #"peek-u8" (%binary #"peek-u8" port)))
(define (read-u8 [port (current-input-port)]) (%take #"read-u8" (%binary #"read-u8" port)))

(define (read-bytevector count [port (current-input-port)])
  (%match (%take-some #"read-bytevector" (%binary #"read-bytevector" port) count)
    [Eof Eof]
    [items (apply bytevector items)]))

(define (read-bytevector! target [port (current-input-port)] [start 0] [end (bytevector-length target)])
  (%match (read-bytevector (- end start) port)
    [Eof Eof]
    [bytes (bytevector-copy! target start bytes) (bytevector-length bytes)]))

(define (write-u8 byte [port (current-output-port)])
  (%match port
    [(Output!~ bytes #t open?)
     (if open? (%array_set port 0 (%cons (%byte #"write-u8" byte) bytes)) (%closed #"write-u8"))]
    [_ (%wrong #"write-u8" #"binary-port?" port)]))

(define (write-bytevector bytes [port (current-output-port)] . range)
  (let ([part (apply bytevector-copy bytes range)])
    (for ([at (in-range (%array_length part))]) (write-u8 (%array_get part at) port))))

;;; The system

(define (current-jiffy) (%prim_clock (%void)))
(define (jiffies-per-second) 1000000)
(define (current-second) (/ (current-jiffy) 1e6))
(define (features) '(r7rs refocus ratios exact-closed exact-rational full-unicode ieee-float))

(define (command-line) (list "refocus"))

(define (get-environment-variables)
  (for/list ([entry (in-list (drop-right (%pieces (%string (%prim_environment (%void))) (string #\nul)) 1))])
    (let ([at (index-of (string->list entry) #\=)]) (%cons (substring entry 0 at) (substring entry (+ at 1))))))

(define (get-environment-variable name)
  (let ([found (assoc name (get-environment-variables))]) (and found (cdr found))))

(define (emergency-exit [status #t]) (%exit (cond [(exact-integer? status) (modulo status 256)] [status 0] [else 1])))

(define (exit@r7rs [status #t])
  (%if Wind
       (let leave ()
         (if (%match (%kind (%get %context)) [(Prompt Module _) #t] [_ #f])
             (emergency-exit status)
             (%unwind-one (%lambda () (leave)) (%lambda () (leave)))))
       (emergency-exit status)))
