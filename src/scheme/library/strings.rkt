;;; Characters, strings and symbols. A string is an array of characters, and a *text* is a string of
;;; the core.

(%module racket/base)

(define (char? value) (%is #"char" value))
(define (%char who char) (if (char? char) char (%wrong who #"char?" char)))
(define (%point who char) (%prim_point (%char who char)))
(define (char->integer char) (%point #"char->integer" char))

(define (integer->char n)
  (if (and (%integers? n n) (or (%between? 0 n 55295) (%between? 57344 n 1114111)))
      (%prim_char n)
      (%wrong #"integer->char" #"(and/c (integer-in 0 #x10FFFF) (not/c (integer-in #xD800 #xDFFF)))" n)))

(%define-order char=? (a b) (%= (%point #"char=?" a) (%point #"char=?" b)))
(%define-order char<? (a b) (%< (%point #"char<?" a) (%point #"char<?" b)))
(%define-order char>? (a b) (%> (%point #"char>?" a) (%point #"char>?" b)))
(%define-order char<=? (a b) (%<= (%point #"char<=?" a) (%point #"char<=?" b)))
(%define-order char>=? (a b) (%>= (%point #"char>=?" a) (%point #"char>=?" b)))

(define (%lower point) (if (%between? 65 point 90) (%+ point 32) point))
(define (%upper point) (if (%between? 97 point 122) (%- point 32) point))

(define (%blank? point)
  (or (%between? 9 point 13)
      (%between? 8192 point 8202)
      (case point [(32 133 160 5760 8232 8233 8239 8287 12288) #t] [else #f])))

;; `ascii` spares the common characters a text.
(define-syntax-rule (%define-class name who question (point) ascii)
  (define (name char)
    (let ([point (%point who char)]) (if (%< point 128) ascii (%prim_unicode question (%implode (%list char)))))))

(%define-class char-alphabetic? #"char-alphabetic?" #"alphabetic?" (point) (%between? 97 (%lower point) 122))
(%define-class char-upper-case? #"char-upper-case?" #"upper?" (point) (%between? 65 point 90))
(%define-class char-lower-case? #"char-lower-case?" #"lower?" (point) (%between? 97 point 122))
(define (%category point) (%prim_unicode #"category" (%implode (%list point))))

;; Scheme's are the decimal digits alone.
(define (char-numeric? char)
  (let ([point (%point #"char-numeric?" char)])
    (cond [(%< point 128) (%between? 48 point 57)]
          [else (%if scheme (%= (%category point) #"Nd") (%prim_unicode #"numeric?" (%implode (%list point))))])))

(define (char-whitespace? char) (%blank? (%point #"char-whitespace?" char)))

;; A character whose other case is several stays as it is, but for Greek with an iota below, and for İ.
(define (%recased question char)
  (%match (%tuple question (%explode (%prim_unicode question (%implode (%list char)))))
    [(%tuple _ (%link only '())) (%prim_char only)]
    [(%tuple #"upper" _)
     (let ([point (%prim_point char)])
       (cond [(and (%between? 8064 point 8103) (%< (%rem point 16) 8)) (%prim_char (%+ point 8))]
             [(memq point '(8115 8131 8179)) (%prim_char (%+ point 9))]
             [else char]))]
    [(%tuple #"fold" _) (if (eq? char #\u130) char (%recased #"lower" char))]
    [_ #\i]))

(define-syntax-rule (%define-case name who question ascii)
  (define (name char)
    (let ([point (%point who char)]) (if (%< point 128) (%prim_char (ascii point)) (%recased question char)))))

(%define-case char-upcase #"char-upcase" #"upper" %upper)
(%define-case char-downcase #"char-downcase" #"lower" %lower)
(%define-case char-foldcase #"char-foldcase" #"fold" %lower)

(define (%string text) (%prim_chars text))
(define (string? value) (%is #"chars" value))
(define (%chars who string) (if (string? string) string (%wrong who #"string?" string)))
(define (%text who string) (%implode (%list (%chars who string))))

(define (%mutable-string who string)
  (if (%is #"mutable chars" string) string (%wrong who #"(and/c string? (not/c immutable?))" string)))

(define (string-length string) (%array_length (%chars #"string-length" string)))

(define (string-ref string index)
  (%indexed #"string-ref" #"chars" #"string" #"string?" string index (%array_get string index)))

(define (string-set! string index char)
  (%char #"string-set!" char)
  (%indexed #"string-set!" #"mutable chars" #"string" #"(and/c string? (not/c immutable?))" string index
            (%array_set string index char)))

(define (substring string start [end (%array_length (%chars #"substring" string))])
  (%part #"substring" 'string (%chars #"substring" string) start end))

;; A list of the core, of `result` for each `item` of the list `items`.
(define-syntax-rule (%links (item items) result)
  (let each ([rest items]) (%match rest [(%cons item more) (%link result (each more))] [_ '()])))

(define string-append
  (case-lambda
    [(a b) (let* ([at (%array_length (%chars #"string-append" a))]
                  [whole (%prim_make #"chars" (%+ at (%array_length (%chars #"string-append" b))) #\nul)])
             (%prim_copy whole 0 a)
             (%prim_copy whole at b)
             whole)]
    [strings (%join #"chars" #\nul (%map (%lambda (string) (%chars #"string-append" string)) strings))]))

(define (%spell who chars) (%array-of #"chars" #"mutable chars" #\nul (char chars) (%char who char)))
(define (string . chars) (%spell #"string" chars))
(define (list->string chars) (%spell #"list->string" (%proper #"list->string" chars)))
(define (%string->list string start end later)
  (if (%= start end) later (%string->list string start (%- end 1) (%cons (%element #"chars" string (%- end 1)) later))))
(define (string->list string) (%string->list string 0 (%array_length (%chars #"string->list" string)) '()))
(define (string-copy string) (%prim_slice string 0 (%array_length (%chars #"string-copy" string))))

(define (string->immutable-string string)
  (if (%is #"mutable chars" (%chars #"string->immutable-string" string)) (%prim_freeze (string-copy string)) string))

(define (make-string count [char #\nul])
  (%prim_make #"chars" (%natural #"make-string" count) (%char #"make-string" char)))

(define (build-string count f)
  (%check-builder #"build-string" count f)
  (let ([string (make-string count)])
    (for ([at (in-range count)]) (string-set! string at (f at)))
    string))

(define (string-fill! string char)
  (%fill! #"string-fill!" 'string (%mutable-string #"string-fill!" string) (%char #"string-fill!" char)
          0 (%array_length string)))

(define (string-copy! target at source [start 0] [end (string-length source)])
  (%copy! #"string-copy!" 'string
          (%mutable-string #"string-copy!" target)
          at
          (%chars #"string-copy!" source)
          start
          end))

(define (string-upcase string) (%string (%prim_unicode #"upper" (%text #"string-upcase" string))))
(define (string-downcase string) (%string (%prim_unicode #"lower" (%text #"string-downcase" string))))
(define (string-foldcase string) (%string (%prim_unicode #"fold" (%text #"string-foldcase" string))))

(%define-order string=? (a b) (%prim_alike (%chars #"string=?" a) (%chars #"string=?" b)))
(%define-order string<? (a b) (%< (%compare #"string<?" a b) 0))
(%define-order string>? (a b) (%> (%compare #"string>?" a b) 0))
(%define-order string<=? (a b) (%<= (%compare #"string<=?" a b) 0))
(%define-order string>=? (a b) (%>= (%compare #"string>=?" a b) 0))

;; A number whose sign is their order.
(define (%compare who a b)
  (let ([size (%array_length (%chars who a))] [other (%array_length (%chars who b))])
    (let next ([at 0])
      (if (and (%< at size) (%< at other))
          (let ([x (string-ref a at)] [y (string-ref b at)])
            (if (eq? x y) (next (%+ at 1)) (%- (%prim_point x) (%prim_point y))))
          (%- size other)))))

(define-syntax-rule (%define-folded fold [name plain] ...)
  (begin (%define-order name (a b) (plain (fold a) (fold b))) ...))

(%define-folded string-foldcase [string-ci=? string=?] [string-ci<? string<?] [string-ci>? string>?]
                [string-ci<=? string<=?] [string-ci>=? string>=?])
(%define-folded char-foldcase [char-ci=? char=?] [char-ci<? char<?] [char-ci>? char>?]
                [char-ci<=? char<=?] [char-ci>=? char>=?])

(define (symbol? value) (%match value [(Uninterned~ _) #t] [_ (%is #"symbol" value)]))

(define (%name who symbol)
  (%match symbol
    [(Uninterned~ text) text]
    [_ (if (%is #"symbol" symbol) (%implode (%list symbol)) (%wrong who #"symbol?" symbol))]))

(define (symbol->string symbol) (%string (if (%is #"symbol" symbol) symbol (%name #"symbol->string" symbol))))
(define (string->symbol string) (%prim_symbol (%text #"string->symbol" string)))
(%define-order symbol<? (a b) (%< (%name #"symbol<?" a) (%name #"symbol<?" b)))
(define (string->uninterned-symbol string) (Uninterned~ (%text #"string->uninterned-symbol" string)))

(define %gensyms (%cell 0))

(define (gensym [base "g"])
  (unless (or (symbol? base) (string? base)) (%wrong #"gensym" #"(or/c symbol? string?)" base))
  (%set! %gensyms (%+ (%get %gensyms) 1))
  (Uninterned~ (%++ (%render base Display) (%show (%get %gensyms)))))

(define (keyword? value) (%match value [(Keyword _) #t] [_ #f]))
(define (string->keyword string) (Keyword (%text #"string->keyword" string)))
(define (keyword->string keyword)
  (%match keyword [(Keyword text) (%string text)] [_ (%wrong #"keyword->string" #"keyword?" keyword)]))

(%module racket/string)

(define (non-empty-string? value) (%prim_within #"chars" value 0))
(define (string-append* first . rest) (apply string-append (apply list* first rest)))

(define (string-join strings [separator " "]
                     #:before-first [start ""] #:before-last [last-separator separator] #:after-last [end ""])
  (unless (and (list? strings) (andmap string? strings)) (%wrong #"string-join" #"(listof string?)" strings))
  (%chars #"string-join" separator)
  (apply string-append
         start
         (let join ([strings strings])
           (%match strings
             [(%cons first (%cons last '())) (list first last-separator last end)]
             [(%cons first (%cons _ _)) (list* first separator (join (cdr strings)))]
             [_ (append strings (list end))]))))

;; Whether `string` has at `at` what `part` has from `start` to `end`. It is long enough.
(define (%agrees? part start end string at)
  (or (%= start end)
      (and (eq? (string-ref part start) (string-ref string at)) (%agrees? part (%+ start 1) end string (%+ at 1)))))

(define (%occurs-at? string part at)
  (and (%between? 0 at (%- (string-length string) (string-length part))) (%agrees? part 0 (%array_length part) string at)))

(define (string-prefix? string part) (%occurs-at? string part 0))
(define (string-suffix? string part) (%occurs-at? string part (%- (string-length string) (string-length part))))

;; Where `string`, from `start` to `end`, first has what `part` has from `from` to `to`.
(define (%occurrence string start end part from to)
  (cond [(%> (%- to from) (%- end start)) #f]
        [(%agrees? part from to string start) start]
        [else (%occurrence string (%+ start 1) end part from to)]))

(define (string-contains? string part) (and (%occurrence string 0 (string-length string) part 0 (string-length part)) #t))

;; A function of the core that gives the start and the end of the first match of `pattern` in `string` from a
;; place on, or #f. The pattern is a string, a regular expression, or `Missing` for a run of ASCII blanks.
(define (%finder who string pattern repeat?)
  (define (blank-at? at)
    (and (%< at (string-length string)) (memq (string-ref string at) '(#\space #\tab #\newline #\page #\return))))
  (define (once from)
    (%match pattern
      [(Regexp _ _) (%if scheme #f (%regexp-search pattern string from 0 (string-length string)))]
      [Missing (let search ([at from])
                 (cond [(blank-at? at) (%tuple at (let skip ([end at]) (if (blank-at? end) (skip (%+ end 1)) end)))]
                       [else (and (%< at (string-length string)) (search (%+ at 1)))]))]
      [_ (let* ([size (string-length pattern)] [at (%occurrence string from (string-length string) pattern 0 size)])
           (and at (%tuple at (%+ at size))))]))
  (define (repeated start end)
    (%match (and repeat? (once end))
      [(%tuple next later) (if (and (%= next end) (%> later end)) (repeated start later) (%tuple start end))]
      [_ (%tuple start end)]))
  (%chars who string)
  (%match pattern
    [(Regexp _ _) #t]
    [Missing #t]
    [_ (or (string? pattern) (%wrong who #"(or/c string? regexp?)" pattern))])
  (%lambda (from)
    (%match (and (%<= from (string-length string)) (once from)) [(%tuple start end) (repeated start end)] [_ #f])))

;; What lies between the matches that `find` gives. An empty match is not taken again at the same place.
(define (%pieces-by string find)
  (let cut ([start 0] [from 0])
    (%match (%call find from)
      [(%tuple at end) (%cons (substring string start at) (cut end (if (%= at end) (%+ end 1) end)))]
      [_ (list (substring string start))])))

(define (%pieces string separator) (%pieces-by string (%finder #"string-split" string separator #f)))

(define (string-replace string old new #:all? [all? #t])
  (let ([find (%finder #"string-replace" string old #f)])
    (%chars #"string-replace" new)
    (if all?
        (string-join (%pieces-by string find) new)
        (%match (%call find 0)
          [(%tuple start end) (string-append (substring string 0 start) new (substring string end))]
          [_ string]))))

(define (string-trim string [edge Missing] #:left? [left? #t] #:right? [right? #t] #:repeat? [repeat? #f])
  (%trim string edge left? right? repeat?))

(define (%trim string edge left? right? repeat?)
  (let* ([find (%finder #"string-trim" string edge repeat?)] [size (string-length string)])
    (define (blank? at) (char-whitespace? (string-ref string at)))
    (define start
      (%match (and left? edge)
        [#f 0]
        [Missing (let skip ([at 0]) (if (and (%< at size) (blank? at)) (skip (%+ at 1)) at))]
        [_ (%match (and (or (not (string? edge)) (%occurs-at? string edge 0)) (%call find 0)) [(%tuple 0 end) end] [_ 0])]))
    (define end
      (%match (and right? edge)
        [#f size]
        [Missing (let skip ([at size]) (if (and (%> at 0) (blank? (%- at 1))) (skip (%- at 1)) at))]
        [(Regexp _ _)
         (let search ([from 0])
           (%match (%call find from) [(%tuple at end) (if (%= end size) at (search (%+ at 1)))] [_ size]))]
        [_ (let skip ([at size])
             (let ([before (%- at (string-length edge))])
               (cond [(not (and (%< before at) (%occurs-at? string edge before))) at]
                     [repeat? (skip before)]
                     [else before])))]))
    (cond [(%= (%- end start) size) string] [(%< start end) (substring string start end)] [else (string-copy "")])))

(define (string-split string [separator Missing] #:trim? [trim? #t] #:repeat? [repeat? #f])
  (let* ([inner (if trim? (%trim string separator #t #t repeat?) string)]
         [find (%finder #"string-split" inner separator repeat?)])
    (let ([pieces (%pieces-by inner find)]) (if (or (non-empty-string? inner) (pair? (cdr pieces))) pieces '()))))
