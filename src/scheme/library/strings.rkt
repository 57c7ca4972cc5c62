;;; Characters, strings and symbols.
;;;
;;; A string is `(Str text cell)`. The cell is its identity, and keeps its code points as a tuple
;;; once something has asked for them.

(%module racket/base)

(define (char? value) (%match value [(Char _) #t] [_ #f]))
(define (%point who char) (%match char [(Char point) point] [_ (%wrong who #"char?" char)]))
(define (char->integer char) (%point #"char->integer" char))

(define (integer->char n)
  (if (and (number? n) (or (%between? 0 n 55295) (%between? 57344 n 1114111)))
      (Char n)
      (%wrong #"integer->char" #"(and/c (integer-in 0 #x10FFFF) (not/c (integer-in #xD800 #xDFFF)))" n)))

(%define-order char=? (a b) (%= (%point #"char=?" a) (%point #"char=?" b)))
(%define-order char<? (a b) (%< (%point #"char<?" a) (%point #"char<?" b)))
(%define-order char>? (a b) (%> (%point #"char>?" a) (%point #"char>?" b)))
(%define-order char<=? (a b) (%<= (%point #"char<=?" a) (%point #"char<=?" b)))
(%define-order char>=? (a b) (%>= (%point #"char>=?" a) (%point #"char>=?" b)))

(define (%ascii point) (if (%< point 128) point (%outside #"the case or class of a character beyond ASCII is")))
(define (%lower point) (if (%between? 65 point 90) (%+ point 32) point))
(define (%upper point) (if (%between? 97 point 122) (%- point 32) point))

(define (%blank? point)
  (or (%between? 9 point 13)
      (%between? 8192 point 8202)
      (case point [(32 133 160 5760 8232 8233 8239 8287 12288) #t] [else #f])))

(define (char-upcase char) (Char (%upper (%ascii (%point #"char-upcase" char)))))
(define (char-downcase char) (Char (%lower (%ascii (%point #"char-downcase" char)))))
(define (char-alphabetic? char) (%between? 97 (%lower (%ascii (%point #"char-alphabetic?" char))) 122))
(define (char-numeric? char) (%between? 48 (%ascii (%point #"char-numeric?" char)) 57))
(define (char-upper-case? char) (%between? 65 (%ascii (%point #"char-upper-case?" char)) 90))
(define (char-lower-case? char) (%between? 97 (%ascii (%point #"char-lower-case?" char)) 122))
(define (char-whitespace? char) (%blank? (%point #"char-whitespace?" char)))

(define (%string text) (Str text (%cell #f)))
(define (string? value) (%match value [(Str _ _) #t] [_ #f]))
(define (%text who string) (%match string [(Str text _) text] [_ (%wrong who #"string?" string)]))

;; A tuple of the length, a filler and the code points.
(define (%points who string)
  (%match string
    [(Str text cell)
     (or (%get cell)
         (let ([points (%explode text)])
           (%set! cell (%pack (%link (%count-links points) (%link 0 points))))
           (%get cell)))]
    [_ (%wrong who #"string?" string)]))

(define (string-length string) (%field (%points #"string-length" string) 0))

(define (%out-of-range who noun index size whole)
  (cond [(not (exact-nonnegative-integer? index)) (%wrong who #"exact-nonnegative-integer?" index)]
        [(%= size 0)
         (%error Contract #"~a: index is out of range for empty ~a\n  index: ~e\n  ~a: ~e"
                 (%string who) noun index noun whole)]
        [else (%error Contract #"~a: index is out of range\n  index: ~e\n  valid range: [0, ~a]\n  ~a: ~e"
                      (%string who) index (%- size 1) noun whole)]))

(define (string-ref string index)
  (let* ([points (%points #"string-ref" string)] [size (%field points 0)])
    (if (and (exact-nonnegative-integer? index) (%< index size))
        (Char (%field points (%+ index 2)))
        (%out-of-range #"string-ref" 'string index size string))))

(define (%check-span who noun start end size whole)
  (cond [(%> (%natural who start) size)
         (%error Contract #"~a: starting index is out of range\n  starting index: ~e\n  valid range: [0, ~a]\n  ~a: ~e"
                 (%string who) start size noun whole)]
        [(%> (%natural who end) size)
         (%error Contract #"~a: ending index is out of range\n  ending index: ~e\n  valid range: [0, ~a]\n  ~a: ~e"
                 (%string who) end size noun whole)]
        [(%< end start)
         (%error Contract #"~a: ending index is smaller than starting index\n  ending index: ~e\n  starting index: ~e"
                 (%string who) end start)]))

(define (substring string start [end (%field (%points #"substring" string) 0)])
  (let ([points (%points #"substring" string)])
    (%check-span #"substring" 'string start end (%field points 0) string)
    (let gather ([at end] [later '()])
      (if (%= at start) (%string (%implode later)) (gather (%- at 1) (%link (%field points (%+ at 1)) later))))))

;; A list of the core, of `result` for each `item` of the list `items`.
(define-syntax-rule (%links (item items) result)
  (let each ([rest items]) (%match rest [(%cons item more) (%link result (each more))] [_ '()])))

(define (string-append . strings) (%string (%implode (%links (string strings) (%text #"string-append" string)))))
(define (string . chars) (%string (%implode (%links (char chars) (%point #"string" char)))))
(define (string-copy string) (%string (%text #"string-copy" string)))
(define (make-string count [char #\nul]) (list->string (make-list (%natural #"make-string" count) char)))
(define (build-string count f) (%check-builder #"build-string" count f) (list->string (build-list count f)))

(define (list->string chars)
  (%string (%implode (%links (char (%proper #"list->string" chars)) (%point #"list->string" char)))))

(define (string->list string)
  (let each ([points (%explode (%text #"string->list" string))])
    (%match points [(%link point more) (%cons (Char point) (each more))] [_ '()])))

(define (string-upcase string)
  (%string (%implode (%links (char (string->list string)) (%upper (%ascii (char->integer char)))))))
(define (string-downcase string)
  (%string (%implode (%links (char (string->list string)) (%lower (%ascii (char->integer char)))))))

(define (%before? a b)
  (let compare ([a (%explode a)] [b (%explode b)])
    (%match (%tuple a b)
      [(%tuple (%link x more-a) (%link y more-b)) (if (%= x y) (compare more-a more-b) (%< x y))]
      [(%tuple _ '()) #f]
      [_ #t])))

(%define-order string=? (a b) (%= (%text #"string=?" a) (%text #"string=?" b)))
(%define-order string<? (a b) (%before? (%text #"string<?" a) (%text #"string<?" b)))
(%define-order string>? (a b) (%before? (%text #"string>?" b) (%text #"string>?" a)))
(%define-order string<=? (a b) (not (%before? (%text #"string<=?" b) (%text #"string<=?" a))))
(%define-order string>=? (a b) (not (%before? (%text #"string>=?" a) (%text #"string>=?" b))))
(%define-order string-ci=? (a b) (string=? (string-downcase a) (string-downcase b)))

;; A symbol is `(Sym number text)`. Those in the source count from 0, and later ones down from -1.

(define (symbol? value) (%match value [(Sym _ _) #t] [_ #f]))
(define (%name who symbol) (%match symbol [(Sym _ text) text] [_ (%wrong who #"symbol?" symbol)]))
(define (symbol->string symbol) (%string (%name #"symbol->string" symbol)))
(%define-order symbol<? (a b) (%before? (%name #"symbol<?" a) (%name #"symbol<?" b)))

(define (%new-symbol text) (Sym (%- 0 (%fresh-serial)) text))
(define (string->uninterned-symbol string) (%new-symbol (%text #"string->uninterned-symbol" string)))
(define (gensym [base "g"])
  (unless (or (symbol? base) (string? base)) (%wrong #"gensym" #"(or/c symbol? string?)" base))
  (%new-symbol (%++ (%render base Display) (%show (%fresh-serial)))))

;; A tree in which the bits of a hash lead the way.
(define %interned (%cell #f))

(define (%intern symbol)
  (let* ([text (%name #"string->symbol" symbol)]
         [hash (let mix ([points (%explode text)] [hash 0])
                 (%match points [(%link point more) (mix more (%rem (%+ (%* hash 8191) point) 4294967291))] [_ hash]))])
    (let descend ([place %interned] [bits hash])
      (%match (%get place)
        [(%tuple known name left right) (if (%= name text) known (descend (if (even? bits) left right) (%/ bits 2)))]
        [_ (%set! place (%tuple symbol text (%cell #f) (%cell #f))) symbol]))))

(define (string->symbol string)
  (unless (%get %interned)
    (let each ([symbols (%symbols)]) (%match symbols [(%link symbol more) (%intern symbol) (each more)] [_ (%void)])))
  (%intern (%new-symbol (%text #"string->symbol" string))))

(define (keyword? value) (%match value [(Keyword _) #t] [_ #f]))
(define (string->keyword string) (Keyword (%text #"string->keyword" string)))
(define (keyword->string keyword)
  (%match keyword [(Keyword text) (%string text)] [_ (%wrong #"keyword->string" #"keyword?" keyword)]))

(%module racket/string)

(define (non-empty-string? value) (%match value [(Str #"" _) #f] [(Str _ _) #t] [_ #f]))
(define (string-append* first . rest) (apply string-append (apply list* first rest)))

(define (string-join strings [separator " "])
  (unless (and (list? strings) (andmap string? strings)) (%wrong #"string-join" #"(listof string?)" strings))
  (apply string-append (add-between strings separator)))

(define (%occurs-at? string part at)
  (and (%between? 0 at (%- (string-length string) (string-length part)))
       (for/and ([offset (in-range (string-length part))])
         (char=? (string-ref string (%+ at offset)) (string-ref part offset)))
       #t))

(define (string-prefix? string part) (%occurs-at? string part 0))
(define (string-suffix? string part) (%occurs-at? string part (%- (string-length string) (string-length part))))

(define (string-contains? string part)
  (for/or ([at (in-range (%+ (string-length string) 1))]) (%occurs-at? string part at)))

;; What lies between the occurrences of `separator`.
(define (%pieces string separator)
  (let cut ([start 0] [at 0])
    (cond [(%> at (string-length string)) (list (substring string start))]
          [(%occurs-at? string separator at)
           (let ([end (%+ at (string-length separator))])
             (%cons (substring string start at) (cut end (max end (%+ at 1)))))]
          [else (cut start (%+ at 1))])))

(define (string-replace string old new) (string-join (%pieces string old) new))

(define string-trim
  (case-lambda
    [(string)
     (let ([trimmed (%lambda (chars) (%reverse (dropf chars char-whitespace?)))])
       (list->string (%call trimmed (%call trimmed (string->list string)))))]
    [(string edge)
     (let* ([start (if (string-prefix? string edge) (string-length edge) 0)]
            [end (%- (string-length string) (if (string-suffix? string edge) (string-length edge) 0))])
       (if (%<= start end) (substring string start end) (substring string start)))]))

(define string-split
  (case-lambda
    [(string)
     (let words ([chars (dropf (string->list string) char-whitespace?)])
       (if (null? chars)
           '()
           (let ([word (takef chars (lambda (char) (not (char-whitespace? char))))])
             (%cons (list->string word) (words (dropf (list-tail chars (%length word)) char-whitespace?))))))]
    [(string separator)
     (let ([trimmed (string-trim string separator)])
       (if (non-empty-string? trimmed) (%pieces trimmed separator) '()))]))
