;;; `display`, `write`, `print` and `format`.
;;;
;;; Text is gathered in `out`, a reversed list of the core of what `%implode` takes. The
;;; mode is `Display`, `Write`, `Print`, or `Quoted` for what `print` has put a quote before.

(%module racket/base)

;; While cyclic data is being printed, a table of what has a label: its number, or #f until it is printed.
(define %labelled (%cell #f))
(define %next-label (%cell 0))

(define (%render value mode)
  (let ([mode (%if prints-plainly (%match mode [Print Write] [_ mode]) mode)])
    (or (%if cycles (and (%cyclic? value #f 1 2) (%render-shared value mode (%if scheme #f #t))) #f)
        (%implode (%reverse-links (%put value mode '()))))))

;; With a label on what is met twice, if `all?` or if it contains itself.
(define (%render-shared value mode all?)
  (%use labels)
  (when (eq? mode Print) (%outside #"printing data that contains itself is"))
  (let ([open? (%table_make (%void))] [labels (%table_make (%void))])
    (let visit ([value value])
      (let ([parts (%parts value)])
        (when parts
          (%match (%table_get open? value)
            [(Some inside?) (when (or inside? all?) (%table_set labels value #f))]
            [_ (%table_set open? value #t) (for-each visit parts) (%table_set open? value #f)]))))
    (%set! %labelled labels)
    (%set! %next-label 0)
    (begin0 (%implode (%reverse-links (%put value mode '()))) (%set! %labelled #f))))

(define-syntax-rule (%label-of value) (%if labels (and (%get %labelled) (%table_get (%get %labelled) value)) #f))

(define (%put value mode out)
  (%match (%tuple mode (%label-of value))
    [(%tuple Print _) (%if prints-plainly (%put-datum value Write out) (%put-expression value out))]
    [(%tuple _ (Some #f))
     (let ([number (%get %next-label)])
       (%set! %next-label (%+ number 1))
       (%table_set (%get %labelled) value number)
       (%put-datum value mode (%link (%implode (%list #"#" (%show number) #"=")) out)))]
    [(%tuple _ (Some number)) (%link (%implode (%list #"#" (%show number) #"#")) out)]
    [_ (%put-datum value mode out)]))

(define (%put-expression value out)
  (cond [(not (%quotable? value)) (%put-constructed value out)]
        [(%needs-quote? value) (%put-datum value Quoted (%link #"'" out))]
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
    [(Set~ table) (hash-keys table)]
    [(Table~ _ _) (%if scheme #f (hash->list value))]
    [(Frozen~ _ _ _ _) (hash->list value)]
    [_ (cond [(vector? value) (vector->list value)]
             [(%property value 'custom-write) #f]
             [(%property value 'labels) (%array->list value 1 (%array_length value) '())]
             [else (%visible value)])]))

(define (%parts value) (%match value [(%cons first rest) (list first rest)] [_ (%contents value)]))

(define (%quotable? value)
  (%match value
    [(%cons first rest) (and (%quotable? first) (%quotable? rest))]
    [(Mpair! _ _) #f]
    [(Set~ _) #f]
    [_ (let ([contents (%contents value)]) (or (not contents) (and (not (%type-of value)) (%quotable? contents))))]))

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
  (%match items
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
  (%put-each (append-map (lambda (pair) (list (car pair) (cdr pair))) (hash->list table))
             Print
             (%link (%table-suffix table) (%link #"(hash" out))))

;; `items` in brackets, with `prefix` before them.
(define (%put-bracketed prefix items mode out)
  (%match items
    [(%cons first rest) (%put-each rest mode (%put first mode (%link #"(" (%link prefix out))))]
    [_ (%link #"()" (%link prefix out))]))

(define (%custom-text value writer mode)
  (call-with-output-string (lambda (port) (writer value port (%match mode [Display #f] [Write #t] [_ 0])))))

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
  (%match (%tuple mode value)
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
    [(Keyword name) (%link name (%link #"#:" out))]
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
          (%put-bracketed (%++ #"#hash" (%table-suffix value)) (%contents value) mode out))]
    [(Frozen~ _ _ _ _) (%put-bracketed (%++ #"#hash" (%table-suffix value)) (%contents value) mode out)]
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
       [(Forced result) (%link #">" (%put result (if (eq? mode Quoted) Print mode) (%link #"#<promise!" out)))]
       [_ (%link #"#<promise>" out)])]
    [(Regexp~ pattern) (%put pattern Write (%link #"#rx" out))]
    [(Condition~ _ message irritants) (%link #">" (%put (%cons message irritants) Write (%link #"#<condition " out)))]
    [(Marks~ _ _ _) (%link #"#<continuation-mark-set>" out)]
    [(Parameterization~ _) (%link #"#<parameterization>" out)]
    [(Input!~ _ _ line _) (%link (if line #"#<input-port:stdin>" #"#<input-port:string>") out)]
    [(Output!~ _ _ _) (%link #"#<output-port:string>" out)]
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
  (not (or (%< point 33) (%between? 127 point 160) (%= point 173) (%blank? point) (%between? 8203 point 8207)
           (%between? 8234 point 8238) (%between? 57344 point 63743) (%= point 65279))))

(define (%put-numbered point out)
  (%if scheme
       (%link (%numeral point 16) (%link #"x" out))
       (%link (%prim_unicode #"upper" (%substring (%numeral (%+ point 65536) 16) 1 5)) (%link #"u" out))))

(define (%put-char point out)
  (%match point
    [0 (%link #"nul" out)] [8 (%link #"backspace" out)] [9 (%link #"tab" out)] [10 (%link #"newline" out)]
    [11 (%link #"vtab" out)] [12 (%link #"page" out)] [13 (%link #"return" out)] [32 (%link #"space" out)]
    [127 (%link (%if scheme #"delete" #"rubout") out)]
    [_ (cond [(%graphic? point) (%link point out)]
             [(%if scheme (%= point 7) #f) (%link #"alarm" out)]
             [(%if scheme (%= point 27) #f) (%link #"escape" out)]
             [else (%put-numbered point out)])]))

(define (%put-escaped points out)
  (%match points
    [(%link point more)
     (%put-escaped
      more
      (%match point
        [7 (%link #"\\a" out)] [8 (%link #"\\b" out)] [9 (%link #"\\t" out)] [10 (%link #"\\n" out)]
        [11 (%link #"\\v" out)] [12 (%link #"\\f" out)] [13 (%link #"\\r" out)] [27 (%link #"\\e" out)]
        [34 (%link #"\\\"" out)] [92 (%link #"\\\\" out)] [32 (%link 32 out)] [160 (%link 160 out)]
        [_
         (if (%graphic? point) (%link point out) (%link (%if scheme #";" #"") (%put-numbered point (%link 92 out))))]))]
    [_ (%link 34 out)]))

(define (%delimiter? point)
  (or (%blank? point) (case point [(34 39 40 41 44 59 91 92 93 96 123 124 125) #t] [else #f])))

(define (%any-point? points bars-only?)
  (%match points
    [(%link point more)
     (or (if bars-only? (or (%= point 124) (%if scheme (%= point 92) #f)) (%delimiter? point))
         (%any-point? more bars-only?))]
    [_ #f]))

;; R7RS has no such names.
(define (%like-a-float? name)
  (and (%> (%string_length name) 5)
       (%match (%prim_unicode #"lower" (%substring name 1 6)) [#"inf.0" #t] [#"nan.0" #t] [_ #f])))

;; A symbol is quoted if it would not read back.
(define (%put-name name mode out)
  (if (%= mode Display)
      (%link name out)
      (let* ([points (%explode name)]
             [hash? (%match points [(%link 35 (%link 37 _)) #f] [(%link 35 _) #t] [_ #f])])
        (cond [(%if scheme (%any-point? points #t) #f)
               (let each ([points points] [out (%link 124 out)])
                 (%match points
                   [(%link point more)
                    (each more (%link point (if (or (%= point 124) (%= point 92)) (%link 92 out) out)))]
                   [_ (%link 124 out)]))]
              [(%any-point? points #t)
               (let each ([points points] [out (if hash? (%link 92 out) out)])
                 (%match points
                   [(%link point more) (each more (%link point (if (%delimiter? point) (%link 92 out) out)))]
                   [_ out]))]
              [(or hash? (null? points) (%= name #".") (%any-point? points #f) (%prim_number 10 name)
                   (%if scheme (%like-a-float? name) #f))
               (%link #"|" (%link name (%link #"|" out)))]
              [else (%link name out)]))))

(define-syntax-rule (%define-output (name parameter ...) who text more ...)
  (define name
    (case-lambda
      [(parameter ...) (%emit who text)]
      [(parameter ... port) (%send who port text)]
      more ...)))

(%define-output (display value) #"display" (%render value Display))
(%define-output (write value) #"write" (%render value Write))
(%define-output (print value) #"print" (%render value Print) [(value port depth) (%outside #"a depth for `print` is")])
(%define-output (displayln value) #"displayln" (%++ (%render value Display) #"\n"))
(%define-output (writeln value) #"writeln" (%++ (%render value Write) #"\n"))
(%define-output (println value) #"println" (%++ (%render value Print) #"\n")
                [(value port depth) (%outside #"a depth for `println` is")])
(%define-output (newline) #"newline" #"\n")
(%define-output (flush-output) #"flush-output" #"")
(%define-output (write-char char) #"write-char" (%implode (%list (%point #"write-char" char))))

(define (write-string string [port (current-output-port)] [start 0] [end (string-length string)])
  (%send #"write-string" port (%text #"write-string" (substring string start end)))
  (%- end start))

;; Prints what a form of the module gives, and gives that to its prompt.
(define (%print-values result)
  (let each ([all (%listed result)])
    (%match all [(%cons value more) (unless (void? value) (println value)) (each more)] [_ (%opaque result)])))

(define (%format who form arguments)
  (define (ill-formed)
    (%error Contract #"~a: ill-formed pattern string\n  pattern string: ~e" (%string who) (%string form)))
  (define (takes? letter)
    (case (%lower letter) [(97 98 99 101 111 115 118 120) #t] [(100) (%if scheme #t #f)] [else #f]))
  (define (number value radix)
    (if (number? value) (%text who (number->string value radix)) (%wrong who #"exact-rational?" value)))
  (define (text letter value)
    (case (%lower letter)
      [(97 100) (%render value Display)]
      [(115) (%render value Write)]
      [(118) (%render value Print)]
      [(101) (%brief value)]
      [(99) (%point who value)]
      [(98) (number value 2)]
      [(111) (number value 8)]
      [else (number value 16)]))
  ;; Up to the second line break.
  (define (skip points lines)
    (%match points
      [(%link 10 more) (if (%= lines 0) (skip more 1) points)]
      [(%link point more) (if (%blank? point) (skip more lines) points)]
      [_ points]))
  (let each ([points (%explode form)] [rest arguments] [wanted 0] [out '()])
    (%match points
      [(%link 126 (%link letter more))
       (cond [(takes? letter)
              (%match rest
                [(%cons value later) (each more later (%+ wanted 1) (%link (text letter value) out))]
                [_ (each more rest (%+ wanted 1) out)])]
             [(%= letter 126) (each more rest wanted (%link 126 out))]
             [(or (%= (%lower letter) 110) (%= letter 37)) (each more rest wanted (%link 10 out))]
             [(%blank? letter) (each (skip (%link letter more) 0) rest wanted out)]
             [(%= letter 46) (%outside #"the format `~.` is")]
             [else (%if scheme (%outside #"this directive of `format` is") (ill-formed))])]
      [(%link 126 _) (ill-formed)]
      [(%link point more) (each more rest wanted (%link point out))]
      [_ (if (%= wanted (%length arguments))
             (%implode (%reverse-links out))
             (%error Contract #"~a: format string requires ~a arguments, given ~a~a"
                     (%string who) wanted (%length arguments)
                     (%string (%implode (%link (if (null? arguments) #"" #"; arguments were:")
                                               (%links (value arguments) (%++ #" " (%brief value))))))))])))

(define (format form . arguments) (%string (%format #"format" (%text #"format" form) arguments)))
(define (printf form . arguments) (%emit #"printf" (%format #"printf" (%text #"printf" form) arguments)))

(define (fprintf port form . arguments) (%send #"fprintf" port (%format #"fprintf" (%text #"fprintf" form) arguments)))
(define (eprintf form . arguments) (apply fprintf (current-error-port) form arguments))

(%module racket/pretty)

;; What fits on a line is printed as it always is.
(define-syntax-rule (%define-pretty [name mode] ...)
  (begin (define (name value [port (current-output-port)])
           (let ([text (%render value mode)])
             (when (%> (%string_length text) 79) (%outside #"pretty printing of more than a line is"))
             (%send #"pretty-print" port (%++ text #"\n"))))
         ...))

(%define-pretty [pretty-print Print] [pretty-display Display])

(%module racket/format)

(define (%rendered all mode separator)
  (%string (%match all
             [(%cons first rest)
              (%implode (%link (%render first mode) (%links (value rest) (%++ separator (%render value mode)))))]
             [_ #""])))

(define (%padded string width align pad)
  (let* ([missing (max 0 (- width (string-length string)))]
         [before (case align [(left) 0] [(right) missing] [else (quotient missing 2)])])
    (unless (= (string-length pad) 1) (%outside #"padding with more than one character is"))
    (string-append (make-string before (string-ref pad 0)) string (make-string (- missing before) (string-ref pad 0)))))

(define-syntax-rule (%define-rendering [name mode between] ...)
  (begin (define (name #:separator [separator between] #:min-width [width 0]
                       #:align [align 'left] #:pad-string [pad " "] . all)
           (%padded (%rendered all mode (%text #"format" separator)) width align pad))
         ...))

(%define-rendering [~a Display ""] [~s Write " "] [~v Print " "])
