;;; `display`, `write`, `print` and `format`.
;;;
;;; Text is gathered in `out`, a reversed list of the core of what `%implode` takes. The
;;; mode is `Display`, `Write`, `Print`, or `Quoted` for what `print` has put a quote before.

(%module racket/base)

(define (%render value mode)
  (%if cycles (%check-acyclic value #f 1 2) (%void))
  (%implode (%reverse-links (%put value mode '()))))

(define (%put value mode out)
  (%match mode
    [Print (cond [(not (%quotable? value)) (%put-constructed value out)]
                 [(%needs-quote? value) (%put-datum value Quoted (%link #"'" out))]
                 [else (%put-datum value Quoted out)])]
    [_ (%put-datum value mode out)]))

(define (%needs-quote? value)
  (%match value [(%cons _ _) #t] ['() #t] [(Keyword _) #t] [(Box! _) #t] [_ (or (symbol? value) (vector? value))]))

;; The parts of a vector, a box or a transparent struct.
(define (%contents value)
  (%match value
    [(Box! item) (list item)]
    [_ (if (vector? value) (vector->list value) (%visible value))]))

(define (%quotable? value)
  (%match value
    [(%cons first rest) (and (%quotable? first) (%quotable? rest))]
    [_ (let ([contents (%contents value)]) (or (not contents) (and (not (%type-of value)) (%quotable? contents))))]))

;; `mark` is an enclosing container, which moves in at each power of two.
(define (%check-acyclic value mark depth next)
  (%match value
    [(%cons first rest) (%check-acyclic first mark depth next) (%check-acyclic rest mark depth next)]
    [_ (let ([contents (%contents value)])
         (when contents
           (cond [(%prim_same value mark) (%outside #"printing data that contains itself is")]
                 [(%= depth next) (%check-acyclic contents value (%+ depth 1) (%* next 2))]
                 [else (%check-acyclic contents mark (%+ depth 1) next)])))]))

;; Each item after a space, then a bracket.
(define (%put-rest items mode out)
  (%match items
    [(%cons first rest)
     (if (%abbreviation items mode)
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
    [_ (%put-each (%contents value) Print
                  (if (vector? value) (%link #"(vector" out) (%put-name (%struct-name value) Write (%link #"(" out))))]))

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
    [(%procedure _ _ (Resumes name)) (%put-opaque #"procedure" name out)]
    [(%procedure _ _ (Parameter name _ _)) (%put-opaque #"procedure" name out)]
    [(%procedure _ _ name) (%put-opaque #"procedure" name out)]
    [(Tag~ _ name) (%put-opaque #"continuation-prompt-tag" name out)]
    [(Sequence~ _ text) (%link text out)]
    [Hidden (%link #"..." out)]
    [Marks (%link #"#<continuation-mark-set>" out)]
    [Port (%link #"#<output-port:stdout>" out)]
    [(%void) (%link #"#<void>" out)]
    ['() (%link #"()" out)]
    [#t (%link #"#t" out)]
    [#f (%link #"#f" out)]
    [_ (cond [(number? value) (%link (%numeral value 10) out)]
             [(symbol? value) (%put-name (%name #"print" value) mode out)]
             [(and (%= mode Display) (or (string? value) (char? value))) (%link value out)]
             [(string? value) (%put-escaped (%explode (%text #"print" value)) (%link 34 out))]
             [(char? value) (%put-char (%prim_point value) (%link #"#\\" out))]
             [(vector? value)
              (%match (vector->list value)
                [(%cons first rest) (%put-each rest mode (%put first mode (%link #"#(" out)))]
                [_ (%link #"#()" out)])]
             [(struct? value) (%put-each (%visible value) mode (%link (%struct-name value) (%link #"#(struct:" out)))]
             [else (%link #">" (%link (%struct-name value) (%link #"#<" out)))])]))

(define (%put-opaque kind name out)
  (%link (%implode (%list #"#<" kind (if (%= name #"") #"" #":") name #">")) out))

(define (%graphic? point)
  (not (or (%< point 33) (%between? 127 point 160) (%= point 173) (%blank? point) (%between? 8203 point 8207)
           (%between? 8234 point 8238) (%between? 57344 point 63743) (%= point 65279))))

(define (%put-numbered point out)
  (%link (%prim_unicode #"upper" (%substring (%numeral (%+ point 65536) 16) 1 5)) (%link #"u" out)))

(define (%put-char point out)
  (%match point
    [0 (%link #"nul" out)] [8 (%link #"backspace" out)] [9 (%link #"tab" out)] [10 (%link #"newline" out)]
    [11 (%link #"vtab" out)] [12 (%link #"page" out)] [13 (%link #"return" out)] [32 (%link #"space" out)]
    [127 (%link #"rubout" out)]
    [_ (if (%graphic? point) (%link point out) (%put-numbered point out))]))

(define (%put-escaped points out)
  (%match points
    [(%link point more)
     (%put-escaped
      more
      (%match point
        [7 (%link #"\\a" out)] [8 (%link #"\\b" out)] [9 (%link #"\\t" out)] [10 (%link #"\\n" out)]
        [11 (%link #"\\v" out)] [12 (%link #"\\f" out)] [13 (%link #"\\r" out)] [27 (%link #"\\e" out)]
        [34 (%link #"\\\"" out)] [92 (%link #"\\\\" out)] [32 (%link 32 out)] [160 (%link 160 out)]
        [_ (if (%graphic? point) (%link point out) (%put-numbered point (%link 92 out)))]))]
    [_ (%link 34 out)]))

(define (%delimiter? point)
  (or (%blank? point) (case point [(34 39 40 41 44 59 91 92 93 96 123 124 125) #t] [else #f])))

(define (%any-point? points bars-only?)
  (%match points
    [(%link point more) (or (if bars-only? (%= point 124) (%delimiter? point)) (%any-point? more bars-only?))]
    [_ #f]))

;; A symbol is quoted if it would not read back.
(define (%put-name name mode out)
  (if (%= mode Display)
      (%link name out)
      (let* ([points (%explode name)]
             [hash? (%match points [(%link 35 (%link 37 _)) #f] [(%link 35 _) #t] [_ #f])])
        (cond [(%any-point? points #t)
               (let each ([points points] [out (if hash? (%link 92 out) out)])
                 (%match points
                   [(%link point more) (each more (%link point (if (%delimiter? point) (%link 92 out) out)))]
                   [_ out]))]
              [(or hash? (null? points) (%= name #".") (%any-point? points #f) (%prim_number 10 name))
               (%link #"|" (%link name (%link #"|" out)))]
              [else (%link name out)]))))

;; A parameter that has one possible value.
(define current-output-port
  (let ([guard (lambda (port) (%match port [Port port] [_ (%wrong #"current-output-port" #"output-port?" port)]))])
    (%procedure -1
                (%lambda (arguments)
                  (%match arguments
                    ['() Port]
                    [(%cons port '()) (guard port) (%void)]
                    [_ (%fail (Message Arity #"current-output-port: arity mismatch") '())]))
                (Parameter #"current-output-port" -1 guard))))
(%inline current-output-port [(_) Port])

(define (%port who port) (%match port [Port (%void)] [_ (%wrong who #"output-port?" port)]))

(define-syntax-rule (%define-output (name parameter ...) who text more ...)
  (define name
    (case-lambda
      [(parameter ...) (%write text)]
      [(parameter ... port) (%port who port) (name parameter ...)]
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

(define write-string
  (case-lambda
    [(string) (%write (%text #"write-string" string)) (string-length string)]
    [(string port . span) (%port #"write-string" port) (write-string (apply substring string (if (null? span) '(0) span)))]))

;; Prints what a form of the module gives, and gives that to its prompt.
(define (%print-values result)
  (let each ([all (%listed result)])
    (%match all [(%cons value more) (unless (void? value) (println value)) (each more)] [_ (%opaque result)])))

(define (%format who form arguments)
  (define (ill-formed) (%error Contract #"~a: ill-formed pattern string\n  pattern string: ~e" (%string who) (%string form)))
  (define (takes? letter) (case (%lower letter) [(97 98 99 101 111 115 118 120) #t] [else #f]))
  (define (number value radix)
    (if (number? value) (%text who (number->string value radix)) (%wrong who #"exact-rational?" value)))
  (define (text letter value)
    (case (%lower letter)
      [(97) (%render value Display)]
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
             [else (ill-formed)])]
      [(%link 126 _) (ill-formed)]
      [(%link point more) (each more rest wanted (%link point out))]
      [_ (if (%= wanted (%length arguments))
             (%implode (%reverse-links out))
             (%error Contract #"~a: format string requires ~a arguments, given ~a~a"
                     (%string who) wanted (%length arguments)
                     (%string (%implode (%link (if (null? arguments) #"" #"; arguments were:")
                                               (%links (value arguments) (%++ #" " (%brief value))))))))])))

(define (format form . arguments) (%string (%format #"format" (%text #"format" form) arguments)))
(define (printf form . arguments) (%write (%format #"printf" (%text #"printf" form) arguments)))

(define (fprintf port form . arguments)
  (%port #"fprintf" port)
  (%write (%format #"fprintf" (%text #"fprintf" form) arguments)))

(%module racket/format)

(define (%rendered all mode separator)
  (%string (%match all
             [(%cons first rest)
              (%implode (%link (%render first mode) (%links (value rest) (%++ separator (%render value mode)))))]
             [_ #""])))

(define (~a . all) (%rendered all Display #""))
(define (~s . all) (%rendered all Write #" "))
(define (~v . all) (%rendered all Print #" "))
