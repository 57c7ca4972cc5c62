;;; `display`, `write` and `print`.
;;;
;;; Text is gathered in `out`, a reversed list of the core of what `%implode` takes. The
;;; mode is `Display`, `Write`, `Print`, or `Quoted` for what `print` has put a quote before.

(%module racket/base)

;; How many more values may be put, or a negative number if all are.
(define %room (%cell -1))

;; What `%survey` found of the value that is being printed, or #f if there was no need for one.
(define %surveyed (%cell #f))
(define %next-label (%cell 0))

(define (%render value mode)
  (cond [(number? value) (%numeral value 10)]
        [(and (string? value) (eq? mode Display)) (%implode (%list value))]
        [else (%render-within value mode -1)]))

;; With `room`, the text may be wrong after that many characters. Its cost is then that of the value, however often
;; its parts are shared.
(define (%render-within value mode room)
  (let ([mode (%if prints-plainly (%match mode [Print Write] [_ mode]) mode)])
    (%if cycles (%use labels) (%void))
    (%text-of value mode room
              (and (if (%< room 0)
                       (or (%if cycles (%cyclic? value #f 1 2) #f)
                           (and (eq? mode Print) (%large? value) (not (%quotable? value))))
                       (and (%if cycles #t (eq? mode Print)) (%large? value)))
                   (%survey value mode #f)))))

(define (%text-of value mode room survey)
  (%set! %room room)
  (%set! %surveyed survey)
  (begin0 (%implode (%reverse-links (%put value mode '()))) (%set! %surveyed #f)))

(define (%large? value)
  (define (count value left) (%match (and (%>= left 0) (%parts value)) [#f left] [parts (each parts (%- left 1))]))
  (define (each parts left) (%match parts [(%cons first rest) (each rest (count first left))] [_ left]))
  (%< (count value 200) 0))

;; Meets each container once, and gives `(quotable labels)`. The first is a table of whether each can be quoted. The
;; second is #f, or a table of those that have a label: its number, or #f until it is printed. What contains itself has
;; one. What is met twice has one too if `shares?`, or in Racket if there is a cycle.
(define (%survey value mode shares?)
  (let ([quotable (%table_make (%void))] [labels (%table_make (%void))] [labels? shares?])
    (let visit ([value value])
      (%match (%table_get quotable value)
        [(Some Open) (set! labels? #t) (%table_set labels value #f) #f]
        [(Some known) (when (%if scheme shares? #t) (%table_set labels value #f)) known]
        [_ (%match (%parts value)
             [#f #t]
             [parts (%table_set quotable value Open)
                    (let each ([parts parts] [all? (not (%constructed? value))])
                      (%match parts
                        [(%cons first rest) (each rest (and (visit first) all?))]
                        [_ (%table_set quotable value all?) all?]))])]))
    (when labels?
      (when (eq? mode Print) (%outside #"printing data that contains itself is"))
      (%set! %next-label 0))
    (%tuple quotable (and labels? labels))))

(define-syntax-rule (%labels-found) (%match (%get %surveyed) [(%tuple _ labels) labels] [_ #f]))
(define-syntax-rule (%label-of value) (%if labels (%match (%labels-found) [#f #f] [labels (%table_get labels value)]) #f))

(define (%put value mode out)
  (%match (%get %room)
    [0 out]
    [room
     (%set! %room (%- room 1))
     (%match (%tuple mode (%label-of value))
       [(%tuple Print _) (%if prints-plainly (%put-datum value Write out) (%put-expression value out))]
       [(%tuple _ (Some #f))
        (let ([number (%get %next-label)])
          (%set! %next-label (%+ number 1))
          (%table_set (%labels-found) value number)
          (%put-datum value mode (%link (%implode (%list #"#" (%show number) #"=")) out)))]
       [(%tuple _ (Some number)) (%link (%implode (%list #"#" (%show number) #"#")) out)]
       [_ (%put-datum value mode out)])]))

(define (%put-expression value out)
  (cond [(%match (%match (%get %surveyed) [(%tuple quotable _) (%table_get quotable value)] [_ #f])
           [(Some known) (not known)]
           [_ (not (%quotable? value))])
         (%put-constructed value out)]
        [(%needs-quote? value) (%put-datum value Quoted (%link #"'" out))]
        [(%property value 'custom-write) (%put-struct value Print out)]
        [else (%put-datum value Quoted out)]))

(define (%needs-quote? value)
  (%match value
    [(%cons _ _) #t]
    ['() #t]
    [(Keyword _) #t]
    [(Box! _) #t]
    [_ (or (symbol? value) (vector? value) (hash? value))]))

;; The parts of what is printed with its parts, but for a pair.
(define (%contents value)
  (%match value
    [(Box! item) (list item)]
    [(Mpair! first rest) (list first rest)]
    [(Set~ table) (hash-keys table #t)]
    [(Table~ _ _) (%if scheme #f (hash->list value #t))]
    [(Frozen~ _ _ _ _) (hash->list value #t)]
    [_ (cond [(vector? value) (vector->list value)]
             [(%property value 'custom-write) #f]
             [(%property value 'labels) (%array->list value 1 (%array_length value) '())]
             [else (%visible value)])]))

(define (%parts value) (%match value [(%cons first rest) (list first rest)] [_ (%contents value)]))

;; Whether a container cannot be quoted, whatever it holds.
(define (%constructed? value) (%match value [(Mpair! _ _) #t] [(Set~ _) #t] [_ (%type-of value)]))

(define (%quotable? value)
  (%match value
    [(%cons first rest) (and (%quotable? first) (%quotable? rest))]
    [_ (let ([contents (%contents value)]) (or (not contents) (and (not (%constructed? value)) (%quotable? contents))))]))

;; `mark` is an enclosing container, which moves in at each power of two.
(define (%cyclic? value mark depth next)
  (let ([parts (%parts value)])
    (and parts
         (or (%prim_same value mark)
             (let ([mark (if (%= depth next) value mark)] [next (if (%= depth next) (%* next 2) next)])
               (let each ([parts parts])
                 (%match parts
                   [(%cons last '()) (%cyclic? last mark (%+ depth 1) next)]
                   [(%cons first rest) (or (%cyclic? first mark (%+ depth 1) next) (each rest))]
                   [_ #f])))))))

;; Each item after a space, then a bracket.
(define (%put-rest items mode out)
  (%match (if (%= (%get %room) 0) '() items)
    [(%cons first rest)
     (if (or (%abbreviation items mode) (%match (%label-of items) [(Some _) #t] [_ #f]))
         (%link #")" (%put items mode (%link #" . " out)))
         (%put-rest rest mode (%put first mode (%link #" " out))))]
    ['() (%link #")" out)]
    [_ (%link #")" (%put items mode (%link (if (%= mode Print) #" " #" . ") out)))]))

(define (%put-each items mode out)
  (%match items [(%cons first rest) (%put-each rest mode (%put first mode (%link #" " out)))] [_ (%link #")" out)]))

(define (%put-constructed value out)
  (%match value
    [(%cons _ rest)
     (%put-rest value Print (%link (cond [(list? rest) #"(list"] [(pair? rest) #"(list*"] [else #"(cons"]) out))]
    [(Box! item) (%put-each (list item) Print (%link #"(box" out))]
    [(Mpair! _ _) (%put-each (%contents value) Print (%link #"(mcons" out))]
    [(Set~ table)
     (%put-each (%contents value) Print
                (%link (%table-suffix table) (%link (if (immutable? table) #"(set" #"(mutable-set") out)))]
    [(Frozen~ _ _ _ _) (%put-constructed-table value out)]
    [(Table~ _ _) (%put-constructed-table value out)]
    [_ (%put-each (%contents value) Print
                  (if (vector? value)
                      (%link #"(vector" out)
                      (%put-name (%struct-name value) Write (%link #"(" out))))]))

(define (%table-suffix table) (%match (%hash-kind table) ['equal #""] ['eqv #"eqv"] [_ #"eq"]))

(define (%put-constructed-table table out)
  (%put-each (append-map (lambda (pair) (list (car pair) (cdr pair))) (hash->list table #t))
             Print
             (%link (%table-suffix table) (%link #"(hash" out))))

;; An entry has its dot even before a list.
(define (%put-table table mode out)
  (let each ([pairs (%contents table)]
             [gap #"("]
             [out (%link (%implode (%list #"#hash" (%table-suffix table) #"(")) out)])
    (%match pairs
      [(%cons (%cons key value) more)
       (each more #" (" (%link #")" (%put value mode (%link #" . " (%put key mode (%link gap out))))))]
      [_ (%link #")" out)])))

;; `items` in brackets, with `prefix` before them.
(define (%put-bracketed prefix items mode out)
  (%match items
    [(%cons first rest) (%put-each rest mode (%put first mode (%link #"(" (%link prefix out))))]
    [_ (%link #"()" (%link prefix out))]))

;; The writer prints too.
(define (%custom-text value writer mode)
  (let ([room (%get %room)] [survey (%get %surveyed)])
    (begin0 (call-with-output-string
             (lambda (port) (writer value port (%match mode [Display #f] [Write #t] [Print 0] [_ 1]))))
            (%set! %room room)
            (%set! %surveyed survey))))

(define (%put-struct value mode out)
  (%match (%tuple (%property value 'custom-write) (%property value 'labels))
    [(%tuple (%tuple writer _) _) (%if properties (%link (%custom-text value writer mode) out) out)]
    [(%tuple _ (%tuple labels _))
     (%link #">" (for/fold ([out (%link (%struct-name value) (%link #"#<" out))])
                           ([label (in-list labels)] [field (in-list (%contents value))])
                   (%put field Write (%link #": " (%link label (%link #" " out))))))]
    [_ (cond [(struct? value) (%put-each (%visible value) mode (%link (%struct-name value) (%link #"#(struct:" out)))]
             [(procedure? value) (%put-opaque #"procedure" (%struct-name value) out)]
             [else (%link #">" (%link (%struct-name value) (%link #"#<" out)))])]))

(define (%abbreviation value mode)
  (%match (%tuple (%if pretty (if (%get %is-pretty) Quoted mode) mode) value)
    [(%tuple Quoted (%cons name (%cons operand '())))
     (let ([gap (%match (and (symbol? operand) (%explode (%name #"print" operand))) [(%link 64 _) #" "] [_ #""])])
       (%match name
         ['quote #"'"] ['quasiquote #"`"] ['unquote (%++ #"," gap)] ['unquote-splicing #",@"]
         ['syntax #"#'"] ['quasisyntax #"#`"] ['unsyntax (%++ #"#," gap)] ['unsyntax-splicing #"#,@"]
         [_ #f]))]
    [_ #f]))

(define (%put-datum value mode out)
  (%match value
    [(%cons first rest)
     (let ([prefix (%abbreviation value mode)])
       (if prefix
           (%put (car rest) mode (%link prefix out))
           (%put-rest rest mode (%put first mode (%link #"(" out)))))]
    [(Keyword name) (%put-spelled name mode #t (%link #"#:" out))]
    [(Box! item) (%put item mode (%link #"#&" out))]
    [(Mpair! first rest)
     (let each ([rest rest] [out (%put first mode (%link #"{" out))])
       (%match (%tuple rest (%label-of rest))
         [(%tuple '() _) (%link #"}" out)]
         [(%tuple _ (Some _)) (%link #"}" (%put rest mode (%link #" . " out)))]
         [(%tuple (Mpair! next more) _) (each more (%put next mode (%link #" " out)))]
         [_ (%link #"}" (%put rest mode (%link #" . " out)))]))]
    [(%procedure _ _ name) (%put-opaque #"procedure" (%procedure-name name) out)]
    [(Table~ _ _)
     (%if scheme
          (%link #"#<hash-table>" out)
          (%put-table value mode out))]
    [(Frozen~ _ _ _ _) (%put-table value mode out)]
    [(Set~ table)
     (%link #">" (for/fold ([out
                             (%link (%implode (%list (if (immutable? table) #"#<set" #"#<mutable-set")
                                                     (%table-suffix table)
                                                     #":"))
                                    out)])
                           ([item (in-list (%contents value))])
                   (%put item mode (%link #" " out))))]
    [(Tag~ _ name) (%put-opaque #"continuation-prompt-tag" name out)]
    [(Sequence~ _ text) (%link text out)]
    [(Opaque~ text) (%link text out)]
    [(Stream~ _ _) (%link #"#<stream>" out)]
    [(Later~ _) (%link #"#<stream>" out)]
    [(Promise!~ state)
     (%match state
       [(Forced (Values all))
        (%link #">" (%put-each all (if (eq? mode Quoted) Print mode) (%link #"#<promise!(values" out)))]
       [(Forced result) (%link #">" (%put result (if (eq? mode Quoted) Print mode) (%link #"#<promise!" out)))]
       [(Failed raised)
        (%link #">"
               (%put (if (exn? raised) (exn-message raised) raised)
                     Write
                     (%link (if (exn? raised) #"#<promise!exn!" #"#<promise!raise!") out)))]
       [_ (%link #"#<promise>" out)])]
    [(Regexp perl? pattern) (%put pattern Write (%link (if perl? #"#px" #"#rx") out))]
    [(Queue!~ _ _ _) (%link #"#<queue>" out)]
    [(Fluid~ _) (%link #"#<fluid>" out)]
    [(Runner!~ _) (%link #"#<test-runner>" out)]
    [(Condition~ _ message irritants) (%link #">" (%put (%cons message irritants) Write (%link #"#<condition " out)))]
    [(Marks~ _ _ _) (%link #"#<continuation-mark-set>" out)]
    [(Parameterization~ _) (%link #"#<parameterization>" out)]
    [(Input!~ _ _ _ _ _ name) (%link #">" (%put name Display (%link #"#<input-port:" out)))]
    [(Output!~ _ _ _ name) (%link #">" (%put name Display (%link #"#<output-port:" out)))]
    [Stdout (%link #"#<output-port:stdout>" out)]
    [Stderr (%link #"#<output-port:stderr>" out)]
    [Eof (%link #"#<eof>" out)]
    [Hidden (%link #"..." out)]
    [(%void) (%link (%if scheme (%if r5rs #"#<void>" #"#<unspecified>") #"#<void>") out)]
    ['() (%link #"()" out)]
    [#t (%link #"#t" out)]
    [#f (%link #"#f" out)]
    [_ (cond [(number? value) (%link (%numeral value 10) out)]
             [(symbol? value) (%put-name (%name #"print" value) mode out)]
             [(and (%= mode Display) (or (string? value) (char? value))) (%link value out)]
             [(string? value) (%put-escaped (%explode (%text #"print" value)) (%link 34 out))]
             [(char? value) (%put-char (%prim_point value) (%link #"#\\" out))]
             [(vector? value) (%put-bracketed #"#" (vector->list value) mode out)]
             [(%if scheme (bytevector? value) #f)
              (%put-bracketed #"#u8" (%array->list value 0 (%array_length value) '()) mode out)]
             [else (%if Type~ (%put-struct value mode out) out)])]))

(define (%put-opaque kind name out)
  (%link (%implode (%list #"#<" kind (if (%= name #"") #"" (%if scheme #" " #":")) name #">")) out))

(define (%graphic? point)
  (if (%< point 128)
      (%between? 33 point 126)
      (%match (%substring (%category point) 0 1) [#"C" #f] [#"Z" #f] [_ #t])))

(define (%digits point radix count)
  (let ([text (%numeral point radix)]) (%++ (%substring #"00000000" 0 (%- count (%string_length text))) text)))

(define (%put-numbered point out)
  (%link (%prim_unicode #"upper" (%digits point 16 (if (%< point 65536) 4 8)))
         (%link (if (%< point 65536) #"u" #"U") out)))

(define (%put-char point out)
  (%match point
    [0 (%link #"nul" out)] [8 (%link #"backspace" out)] [9 (%link #"tab" out)] [10 (%link #"newline" out)]
    [11 (%link #"vtab" out)] [12 (%link #"page" out)] [13 (%link #"return" out)] [32 (%link #"space" out)]
    [127 (%link (%if guile #"delete" #"rubout") out)]
    [_ (cond [(%graphic? point) (%link point out)]
             [else (%if guile (%link (%guile-char-name point) out) (%put-numbered point out))])]))

(define (%guile-char-name point)
  (if (%< point 32)
      (list-ref '(nul soh stx etx eot enq ack alarm bs ht lf vt ff cr so si dle dc1 dc2 dc3 dc4 nak syn etb can em sub
                      esc fs gs rs us)
                point)
      (%numeral point 8)))

(define (%put-escaped points out)
  (%match points
    [(%link point more)
     (%put-escaped
      more
      (%match point
        [7 (%link #"\\a" out)] [8 (%link #"\\b" out)] [9 (%link #"\\t" out)] [10 (%link #"\\n" out)]
        [11 (%link #"\\v" out)] [12 (%link #"\\f" out)] [13 (%link #"\\r" out)]
        [34 (%link #"\\\"" out)] [92 (%link #"\\\\" out)] [32 (%link 32 out)]
        [_ (cond [(%graphic? point) (%link point out)]
                 [else (%if guile
                            (%link (%guile-escape point more) out)
                            (cond [(%= point 27) (%link #"\\e" out)]
                                  [(%= (%category point) #"Zs") (%link point out)]
                                  [else (%put-numbered point (%link 92 out))]))])]))]
    [_ (%link 34 out)]))

;; Before digits and a `;`, Guile's two digits would read back as R7RS's escape, so they get their own `;`.
(define (%guile-escape point later)
  (define (ends-one? points)
    (%match points
      [(%link next more)
       (or (%= next 59) (and (%< next 128) (%prim_number 16 (%implode (%list #"0" next))) (ends-one? more)))]
      [_ #f]))
  (cond [(%< point 256) (%implode (%list #"\\x" (%digits point 16 2) (if (ends-one? later) #";" #"")))]
        [(%< point 65536) (%++ #"\\u" (%digits point 16 4))]
        [else (%++ #"\\U" (%digits point 16 6))]))

(define (%delimiter? point)
  (or (%blank? point)
      (case point [(34 40 41 59 91 93 65279) #t] [(39 44 92 96 123 124 125) (%if guile #f #t)] [else #f])))

(define (%any-point? points test) (%match points [(%link point more) (or (test point) (%any-point? more test))] [_ #f]))

;; R7RS has no such names.
(define (%like-a-float? name)
  (and (%> (%string_length name) 5)
       (%match (%prim_unicode #"lower" (%substring name 1 6)) [#"inf.0" #t] [#"nan.0" #t] [_ #f])))

(define (%put-name name mode out) (%put-spelled name mode #f out))

;; A name is quoted if it would not read back. After `#:` it cannot be taken for anything else.
(define (%put-spelled name mode keyword? out)
  (let* ([points (if (%= mode Display) '() (%explode name))]
         [odd-start? (and (not keyword?)
                          (%match points
                            [(%link 35 (%link 37 _)) #f]
                            [(%link first _) (or (%= first 35) (%if guile (memq first '(39 44 96 124)) #f))]
                            [_ #t]))])
    (define (escaped needs? out)
      (let each ([points points] [out out])
        (%match points [(%link point more) (each more (%link point (if (needs? point) (%link 92 out) out)))] [_ out])))
    (cond [(%= mode Display) (%link name out)]
          [(%if guile #f (%any-point? points (lambda (point) (%= point 124))))
           (escaped %delimiter? (if odd-start? (%link 92 out) out))]
          [(or odd-start? (%any-point? points %delimiter?)
               (and (not keyword?)
                    (or (%= name #".") (%like-a-number? name) (%if guile (%like-a-float? name) #f))))
           (%link 124 (escaped (lambda (point) (%if guile (or (%= point 124) (%= point 92)) #f)) (%link 124 out)))]
          [else (%link name out)])))

;; To Racket's reader `1/0` is a number with no value.
(define (%like-a-number? name)
  (or (%prim_number 10 name)
      (%if guile
           #f
           (and (%any-point? (%explode name) (lambda (point) (%= point 47))) (%prim_number 10 (%++ #"#i" name))))))

(define-syntax-rule (%define-output (name parameter ...) who text more ...)
  (define name
    (case-lambda
      [(parameter ...) (%emit who text)]
      [(parameter ... port) (%send who port text)]
      more ...)))

(%define-output (display value) #"display" (%render value Display))
(%define-output (write value) #"write" (%render value Write))
(%define-output (print value) #"print" (%render value Print)
                [(value port depth) (%send #"print" port (%render value (%at-depth #"print" depth)))])
(%define-output (displayln value) #"displayln" (%++ (%render value Display) #"\n"))
(%define-output (writeln value) #"writeln" (%++ (%render value Write) #"\n"))
(%define-output (println value) #"println" (%++ (%render value Print) #"\n")
                [(value port depth) (print value port depth) (newline port)])
(%define-output (newline) #"newline" #"\n")
(%define-output (flush-output) #"flush-output" #"")
(%define-output (write-char char) #"write-char" (%implode (%list (%point #"write-char" char))))

(define (%at-depth who depth) (if (eq? (%one-of who depth '(0 1)) 0) Print Quoted))

(define (write-string string [port (current-output-port)] [start 0] [end (string-length string)])
  (%send #"write-string" port (%text #"write-string" (substring string start end)))
  (%- end start))

;; Prints what a form of the module gives, and gives that to its prompt.
(define (%print-values result)
  (let each ([all (%listed result)])
    (%match all [(%cons value more) (unless (void? value) (println value)) (each more)] [_ (%opaque result)])))

(%module racket/pretty)

;; What fits on a line is printed as it always is.
;; Pretty printing abbreviates `quote` and its like in every mode.
(define %is-pretty (%cell #f))

(define (%pretty value mode port newline?)
  (%use pretty)
  (%set! %is-pretty (not (eq? mode Print)))
  (let ([text (%render value mode)])
    (%set! %is-pretty #f)
    (when (%> (%string_length text) 79) (%outside #"pretty printing of more than a line is"))
    (%send #"pretty-print" port (if newline? (%++ text #"\n") text))))

(define (pretty-print value [port (current-output-port)] [depth 0] #:newline? [newline? #t])
  (%pretty value (%at-depth #"pretty-print" depth) port newline?))

(define (pretty-display value [port (current-output-port)] #:newline? [newline? #t])
  (%pretty value Display port newline?))
