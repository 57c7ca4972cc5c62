;;; R7RS-small, but for its exceptions. What it has in common with Racket is shared.

(%module r7rs)

(%share when unless do λ parameterize define-syntax-rule
        not boolean? procedure? apply values call-with-values dynamic-wind
        call/cc call-with-current-continuation list?
        + - * / = < > <= >= max min abs quotient remainder modulo gcd lcm numerator denominator floor ceiling
        round truncate rationalize exp log sin cos tan asin acos atan sqrt expt number->string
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
        string-foldcase
        vector? vector vector-length vector-ref vector-set! list->vector vector-copy vector-copy! vector-append
        current-input-port current-output-port current-error-port port? input-port? output-port? eof-object?
        get-output-string close-input-port close-output-port
        read read-char display write newline write-char)

;; Guile's take any number of arguments.
(define-syntax-rule (%define-equality name two)
  (begin (define name (case-lambda [(a b) (two a b)] [() #t] [(a . rest) (%chain (%lambda (a b) (two a b)) a rest)]))
         (%inline name [(_ a b) (two a b)])))

(%define-equality eq?@r7rs eq?)
(%define-equality eqv?@r7rs eqv?)
(%define-equality equal?@r7rs equal?)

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

(define make-parameter@r7rs
  (case-lambda [(initial) (make-parameter initial)] [(initial convert) (make-parameter (convert initial) convert)]))

;;; Numbers

;; Only decimal numbers have a point.
(define (string->number@r7rs string [radix 10])
  (let ([n (%parsed string radix)])
    (and (or (eq? radix 10) (not (flonum? n)) (not (rational? n)) (string-contains? string "#")) n)))

(define (exact n) (inexact->exact n))
(define (inexact n) (exact->inexact n))
(define (square n) (* n n))
(define (finite? n) (rational? (%real #"finite?" n)))
;; Guile's take any real numbers.
(define-syntax-rule (%define-division [both whole rest on-integers rounding] ...)
  (begin (define (whole a b) (if (%prim_both #"integer" a b) (on-integers a b) (%rounded-ratio rounding a b))) ...
         (define (rest a b) (- a (* b (whole a b)))) ...
         (define (both a b) (values (whole a b) (rest a b))) ...))

(define (%rounded-ratio rounding a b) (if (zero? b) (%by-zero #"quotient" a) (rounding (/ a b))))
(define (%floor-quotient a b) (quotient (- a (modulo a b)) b))

(%define-division [truncate/ truncate-quotient truncate-remainder quotient truncate]
                  [floor/ floor-quotient floor-remainder %floor-quotient floor])

(define (exact-integer-sqrt n)
  (if (exact-nonnegative-integer? n) (integer-sqrt/remainder n) (%wrong #"exact-integer-sqrt" #"natural?" n)))

(define (%same-kind? who kind? a b)
  (if (and (kind? a) (kind? b)) (eq? a b) (%error Fail #"~a: bad argument" (%string who))))
(%define-chain boolean=?@r7rs (a b) (%same-kind? #"boolean=?" boolean? a b) [(a) #t])
(%define-chain symbol=?@r7rs (a b) (%same-kind? #"symbol=?" symbol? a b) [(a) #t])

;;; Pairs

(define-syntax-rule (%define-setter name who position)
  (define (name pair item)
    (%use changes-pairs)
    (%use cycles)
    (%match pair [(%cons _ _) (%array_set pair position item)] [_ (%wrong who #"pair?" pair)])))

(%define-setter set-car! #"set-car!" 0)
(%define-setter set-cdr! #"set-cdr!" 1)

(define (make-list@r7rs count [item '()]) (make-list count item))
(define (list-set! items index item) (set-car! (list-tail items index) item))
(define (list-copy items) (%match items [(%cons first rest) (%cons first (list-copy rest))] [_ items]))

;; The first item of each of `lists`, or #f if one has ended. Any of them may be circular.
(define (%heads who lists)
  (and (andmap (lambda (items) (or (pair? items) (and (not (null? items)) (%wrong who #"list?" items)))) lists)
       (map car lists)))

;; `body` goes through one list or several. `(step rest (call more) later end)` is `later` unless one has ended.
;; There `(call extra ...)` calls `f` on the first items of `rest`, and `more` is what follows them.
(define-syntax-rule (%define-walk (name f leading ...) who (items step) body)
  (define name
    (case-lambda
      [(f leading ... items)
       (let-syntax ([step (syntax-rules ()
                            [(_ rest (call more) later end)
                             (%match rest
                               [(%cons item more)
                                (let-syntax ([call (syntax-rules () [(_ . extra) (f item . extra)])]) later)]
                               ['() end]
                               [_ (%wrong who #"list?" items)])])])
         body)]
      [(f leading ... first second)
       (let-syntax ([step (syntax-rules ()
                            [(_ rest (call more) later end)
                             (%match rest
                               [(%tuple (%cons a more-as) (%cons b more-bs))
                                (let ([more (%tuple more-as more-bs)])
                                  (let-syntax ([call (syntax-rules () [(_ . extra) (f a b . extra)])]) later))]
                               [(%tuple as bs) (%heads who (list as bs)) end])])])
         (let ([items (%tuple first second)]) body))]
      [(f leading ... first . others)
       (let-syntax ([step (syntax-rules ()
                            [(_ rest (call more) later end)
                             (%match (%heads who rest)
                               [#f end]
                               [row (let ([more (map cdr rest)])
                                      (let-syntax ([call
                                                    (syntax-rules ()
                                                      [(_ . extra) (%apply f (append row (list . extra)))])])
                                        later))])])])
         (let ([items (%cons first others)]) body))])))

(%define-walk (map@r7rs f) #"map" (items step)
  (let each ([rest items]) (step rest (call more) (%cons (call) (each more)) '())))

(%define-walk (for-each@r7rs f) #"for-each" (items step)
  (let each ([rest items]) (step rest (call more) (begin (call) (each more)) (%void))))

;;; Strings, vectors and bytevectors

;; `body` has the part of `array` from `start` to `end`, once those are checked.
(define-syntax-rule (%define-ranged (name array extra ...) who check noun (start end) body ...)
  (define (name array extra ... [start 0] [end (%array_length (check who array))])
    (%check-span who 'noun start end (check who array))
    (let () body ...)))

(define (%bytes who value) (if (bytevector? value) value (%wrong who #"bytevector?" value)))
(define (%byte who value) (if (and (%integers? value 0) (%between? 0 value 255)) value (%wrong who #"byte?" value)))

(%define-ranged (string->list@r7rs string) #"string->list" %chars string (start end)
  (%string->list string start end '()))
(%define-ranged (string-copy@r7rs string) #"string-copy" %chars string (start end) (%prim_slice string start end))
(%define-ranged (string->vector string) #"string->vector" %chars string (start end)
  (list->vector (%string->list string start end '())))
(%define-ranged (vector->list@r7rs vector) #"vector->list" %vector vector (start end)
  (%array->list vector start end '()))
(%define-ranged (vector->string vector) #"vector->string" %vector vector (start end)
  (list->string (%array->list vector start end '())))
(%define-ranged (bytevector-copy bytes) #"bytevector-copy" %bytes bytevector (start end) (%prim_slice bytes start end))

(%define-ranged (string-fill!@r7rs string char) #"string-fill!" %mutable-string string (start end)
  (%fill! #"string-fill!" 'string string (%char #"string-fill!" char) start end))

(%define-ranged (vector-fill!@r7rs vector item) #"vector-fill!" %mutable-vector vector (start end)
  (%fill! #"vector-fill!" 'vector vector item start end))

(define (make-string@r7rs count [char (%if guile #\nul #\space)]) (make-string count char))
(define (make-vector@r7rs count [item (%void)]) (make-vector count item))
;; Gives `visit` what `f` makes of the items at each index of `arrays`, which it fetches only when it gets there.
(define (%each-index who check f arrays visit initial)
  (for/fold ([result initial])
            ([at (in-range (apply min (%map (%lambda (array) (%array_length (check who array))) arrays)))])
    (%match (if (null? (cdr arrays))
                (f (%array_get (car arrays) at))
                (%apply f (%map (%lambda (array) (%array_get array at)) arrays)))
      [item (%call visit (%listed item) result)])))

(define (%mapped who check f arrays)
  (%reverse (%each-index who check f arrays (%lambda (all done) (%cons (car all) done)) '())))
(define (%walked who check f arrays) (%each-index who check f arrays (%lambda (all done) done) (%void)))

;; After one string, Guile takes a start and an end where R7RS takes more strings.
(define (%strings-or-part string more)
  (if (and (pair? more) (not (string? (car more)))) (list (apply string-copy@r7rs string more)) (%cons string more)))

;; Goes through each `item` of one array. `done` starts as `initial`, and `next` is its next value.
(define-syntax-rule (%fold-items class array item (done initial) next)
  (let each ([at 0] [done initial])
    (if (%prim_within class array at) (let ([item (%array_get array at)]) (each (%+ at 1) next)) done)))

(define-syntax-rule (%define-array-walks mapping walking who-maps who-walks class check gather (first more) all)
  (begin
    (define mapping
      (case-lambda
        [(f one) (check who-maps one) (gather (%reverse (%fold-items class one item (done '()) (%cons (f item) done))))]
        [(f first . more) (gather (%mapped who-maps check f all))]))
    (define walking
      (case-lambda
        [(f one) (check who-walks one) (%fold-items class one item (done (%void)) (begin (f item) done))]
        [(f first . more) (%walked who-walks check f all)]))))

(%define-array-walks string-map string-for-each #"string-map" #"string-for-each" #"chars" %chars list->string
                     (string more) (%strings-or-part string more))
(%define-array-walks vector-map@r7rs vector-for-each #"vector-map" #"vector-for-each" #"array" %vector %list->vector
                     (vector more) (%cons vector more))

;; The digits of a script lie together, from zero.
(define (digit-value char)
  (and (char-numeric? char)
       (let back ([point (char->integer char)] [count 0])
         (if (char-numeric? (integer->char (- point 1))) (back (- point 1) (+ count 1)) (remainder count 10)))))

(define (bytevector? value) (%is #"bytes" value))
(define (%list->bytes items) (%array-of #"bytes" #"mutable bytes" 0 (item items) (%byte #"bytevector" item)))
(define (bytevector . items) (%list->bytes items))
(define (make-bytevector count [byte 0])
  (%prim_make #"bytes" (%natural #"make-bytevector" count)
              (%byte #"make-bytevector" (if (and (%integers? byte 0) (%between? -128 byte -1)) (%+ byte 256) byte))))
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
(define (%utf8-lead size) (%match size [2 192] [3 224] [_ 240]))

(%define-ranged (string->utf8 string) #"string->utf8" %chars string (start end)
  (define-syntax-rule (point-at at) (%prim_point (%element #"chars" string at)))
  (define (size-from at size) (if (%< at end) (size-from (%+ at 1) (%+ size (%utf8-length (point-at at)))) size))
  (let ([bytes (%prim_make #"bytes" (size-from start 0) 0)])
    (define-syntax-rule (put! at byte) (%set-element! #"mutable bytes" bytes at byte))
    (let each ([at start] [to 0])
      (%match (and (%< at end) (point-at at))
        [#f bytes]
        [point
         (if (%< point 128)
             (begin (put! to point) (each (%+ at 1) (%+ to 1)))
             (let ([size (%utf8-length point)])
               (let spread ([left point] [last (%+ to (%- size 1))])
                 (if (%= last to)
                     (put! to (%+ left (%utf8-lead size)))
                     (begin (put! last (%+ 128 (%rem left 64))) (spread (%/ left 64) (%- last 1)))))
               (each (%+ at 1) (%+ to size))))]))))

(%define-ranged (utf8->string bytes) #"utf8->string" %bytes bytevector (start end)
  (define-syntax-rule (byte-at at) (%element #"bytes" bytes at))
  (define-syntax-rule (follows? at) (%= (%bit_and (byte-at at) 192) 128))
  (define (invalid) (throw 'decoding-error "utf8->string" "the bytes are not UTF-8" #f bytes))
  (define (count-from at count) (if (%< at end) (count-from (%+ at 1) (if (follows? at) count (%+ count 1))) count))
  (define (decoded at size)
    (let ([point (for/fold ([point (%- (byte-at at) (%utf8-lead size))]) ([next (in-range (%+ at 1) (%+ at size))])
                   (if (and (%< next end) (follows? next)) (%+ (%* point 64) (%- (byte-at next) 128)) (invalid)))])
      (if (and (%= (%utf8-length point) size) (%<= point 1114111) (not (%between? 55296 point 57343))) point (invalid))))
  (let ([string (%prim_make #"chars" (count-from start 0) #\nul)])
    (define-syntax-rule (put! at point) (%set-element! #"mutable chars" string at (%prim_char point)))
    (let each ([at start] [to 0])
      (%match (and (%< at end) (byte-at at))
        [#f string]
        [lead (if (%< lead 128)
                  (begin (put! to lead) (each (%+ at 1) (%+ to 1)))
                  (let ([size (cond [(%< lead 192) (invalid)] [(%< lead 224) 2] [(%< lead 240) 3] [else 4])])
                    (put! to (decoded at size))
                    (each (%+ at size) (%+ to 1))))]))))

;;; Ports

(define (eof-object) Eof)
;; A port holds text or bytes. As in Guile, it can be used for the other too.
(define (binary-port? value) (%is-binary? value))
(define (textual-port? value) (and (port? value) (not (%is-binary? value))))
(define (input-port-open? port)
  (%match port [(Input!~ _ _ _ open? _ _) open?] [_ (%output-port #"input-port-open?" port) #f]))
(define (output-port-open? port)
  (%match port
    [(Output!~ _ _ open? _) open?]
    [_ (or (output-port? port) (not (%input-port #"output-port-open?" port)))]))
(define (close-port port) (if (input-port? port) (close-input-port port) (close-output-port port)))
(define (peek-char@r7rs [port (current-input-port)]) (peek-char port))

(define (open-input-string@r7rs string) (open-input-string string))
(define (open-output-string@r7rs) (open-output-string))

;; R7RS takes a count and a port. Guile takes a port and a count, and reads all that there is without one.
(define (read-string@r7rs [first (current-input-port)] [second #f])
  (cond [(not (port? first)) (read-string first (or second (current-input-port)))]
        [else (%match (if second (read-string second first) (port->string first)) [Eof (string)] [text text])]))

;; Guile's second argument says what becomes of the line's end.
(define (read-line@r7rs [port (current-input-port)] [ending 'trim])
  (if (eq? (%one-of #"read-line" ending '(trim concat peek split)) 'trim)
      (read-line port)
      (%outside #"keeping the end of a line is")))

(define (call-with-port port f) (begin0 (f port) (close-port port)))
(define (char-ready? [port (current-input-port)]) (or (input-port-open? port) (%closed #"char-ready?")))
(%alias u8-ready? char-ready?)
(define (flush-output-port [port (current-output-port)]) (flush-output port))
(define (write-string@r7rs string . rest) (apply write-string string rest) (%void))
(%define-output (write-shared value) #"write-shared"
                (begin (%use labels) (%text-of value Write -1 (%survey value Write #t)))
                [(value port ignored) (write-shared value port)])
(%define-output (write-simple value) #"write-simple" (%render value Write))

(define (%ascii point) (if (%< point 128) point (%outside #"mixing bytes with text outside ASCII is")))
(define (%as-byte item) (if (char? item) (%ascii (%prim_point item)) item))

(define (%send-as-bytes who port text)
  (for ([char (in-string (%string text))]) (write-u8 (%as-byte char) port)))

(define (open-input-bytevector bytes) (%use binary) (Input!~ (bytevector-copy bytes) 0 #f #t #f 'bytevector))
(define (open-output-bytevector) (%use binary) (Output!~ '() #t #t 'bytevector))

(define (get-output-bytevector port)
  (%match port
    [(Output!~ bytes #t _ _) (%list->bytes (%reverse bytes))]
    [_ (%wrong #"get-output-bytevector" #"bytevector-port?" port)]))

(define (peek-u8 [port (current-input-port)]) (%as-byte (%peek #"peek-u8" port)))
(define (read-u8 [port (current-input-port)]) (%as-byte (%take #"read-u8" port)))

(define (read-bytevector count [port (current-input-port)])
  (%match (%take-some #"read-bytevector" port count)
    [Eof Eof]
    [items (%list->bytes (map %as-byte items))]))

(define (read-bytevector! target [port (current-input-port)] [start 0] [end (bytevector-length target)])
  (%check-span #"read-bytevector!" 'bytevector start end (%bytes #"read-bytevector!" target))
  (%match (read-bytevector (- end start) port)
    [Eof Eof]
    [bytes (bytevector-copy! target start bytes) (bytevector-length bytes)]))

(define (write-u8 byte [port (current-output-port)])
  (%byte #"write-u8" byte)
  (%match port
    [(Output!~ bytes #t open? _) (if open? (%array_set port 0 (%cons byte bytes)) (%closed #"write-u8"))]
    [_ (%send #"write-u8" port (%implode (%list (%ascii byte))))]))

(define (write-bytevector bytes [port (current-output-port)] . range)
  (let ([part (apply bytevector-copy bytes range)])
    (for ([at (in-range (%array_length part))]) (write-u8 (%array_get part at) port))))

;;; The system

(define (current-jiffy) (%prim_clock (%void)))
(define (jiffies-per-second) 1000000)
(define (current-second) (/ (current-jiffy) 1e6))
(define (features) '(r7rs refocus ratios exact-closed exact-rational full-unicode ieee-float))

(define (command-line) (%cons "refocus" (vector->list (%given-arguments))))

(define (get-environment-variables)
  (for/list ([entry (in-list (drop-right (%pieces (%string (%prim_environment (%void))) (string #\nul)) 1))])
    (let ([at (index-of (string->list entry) #\=)]) (%cons (substring entry 0 at) (substring entry (+ at 1))))))

(define (get-environment-variable name)
  (let ([found (assoc (%chars #"get-environment-variable" name) (get-environment-variables))]) (and found (cdr found))))

(define (emergency-exit [status #t]) (%exit (cond [(exact-integer? status) (modulo status 256)] [status 0] [else 1])))

(define (exit@r7rs [status #t])
  (%if Wind
       (let leave ()
         (if (%wind-of (%get %context))
             (%unwind-one (%lambda () (leave)) (%lambda () (leave)))
             (emergency-exit status)))
       (emergency-exit status)))
