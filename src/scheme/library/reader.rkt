;;; `read`. It has the data of a program's text, without hash tables and regular expressions.

(%module racket/base)

(define (%unreadable why) (%error Unreadable #"read: ~a" (%string why)))

(define (%ends-token? char)
  (or (eof-object? char) (char-whitespace? char) (memq char '(#\( #\) #\[ #\] #\" #\; #\'))))

(define (%named-char name)
  (case (string->symbol (string-downcase name))
    [(space) #\space] [(newline linefeed) #\newline] [(tab) #\tab] [(return) #\return] [(null nul) #\nul]
    [(alarm) #\u7] [(backspace) #\backspace] [(delete rubout) #\rubout] [(escape esc) #\u1b]
    [else (let ([point (and (memq (string-ref name 0) '(#\x #\u)) (string->number (substring name 1) 16))])
            (if point (integer->char point) (%unreadable #"there is no such character")))]))

(define (read [port (current-input-port)])
  (define fold? #f)
  ;; Each label, and a box that stands for its datum until that is read.
  (define labels '())
  (define (next) (read-char port))
  (define (inner-char) (%match (next) [Eof (%unreadable #"the input ends inside a datum")] [char char]))
  (define (token taken)
    (if (%ends-token? (peek-char port)) (list->string (%reverse taken)) (token (%cons (escaped (next)) taken))))
  (define (escaped char)
    (cond [(not (eq? char #\\)) char]
          [(%if scheme (eq? (peek-char port) #\x) #f) (%named-char (quoted #\; '()))]
          [else (inner-char)]))
  (define (skip-blanks) (when (memq (peek-char port) '(#\space #\tab)) (next) (skip-blanks)))
  (define (quoted end taken)
    (%match (inner-char)
      [#\\ (%match (inner-char)
             [#\x (quoted end (%cons (%named-char (string-append "x" (quoted #\; '()))) taken))]
             [char (cond [(char-whitespace? char)
                          (unless (eq? char #\newline) (skip-blanks) (next))
                          (skip-blanks)
                          (quoted end taken)]
                         [else (quoted end (%cons (case char [(#\a) #\u7] [(#\b) #\backspace] [(#\t) #\tab]
                                                    [(#\n) #\newline] [(#\r) #\return] [else char])
                                                  taken))])])]
      [char (if (eq? char end) (list->string (%reverse taken)) (quoted end (%cons char taken)))]))
  (define (comment before)
    (let ([char (inner-char)])
      (cond [(and (eq? before #\|) (eq? char #\#)) (%void)]
            [(and (eq? before #\#) (eq? char #\|)) (comment #f) (comment #f)]
            [else (comment char)])))
  (define (datum)
    (%match (item)
      [Eof (%unreadable #"the input ends inside a datum")]
      [Close (%unreadable #"expected a datum before `)`")]
      [Dot (%unreadable #"a `.` cannot stand here")]
      [found found]))
  (define (items taken)
    (%match (item)
      [Eof (%unreadable #"a list has no `)`")]
      [Close (%reverse taken)]
      [Dot (let ([tail (datum)])
             (if (and (pair? taken) (eq? (item) Close))
                 (%reverse taken tail)
                 (%unreadable #"a `.` cannot stand here")))]
      [found (items (%cons found taken))]))
  (define (labelled number)
    (%match (next)
      [#\#
       (%match (assv number labels)
         [(%cons _ hole) (or (unbox hole) hole)]
         [_ (%unreadable #"there is no such label")])]
      [#\= (let ([hole (box #f)])
             (set! labels (%cons (%cons number hole) labels))
             (let ([found (datum)]) (set-box! hole found) (%tie! found hole (%table_make (%void))) found))]
      [char (if (and (char? char) (char<=? #\0 char #\9))
                (labelled (+ (* 10 number) (- (char->integer char) 48)))
                (%unreadable #"a label ends in `=` or `#`"))]))
  (define (after-hash)
    (let ([char (peek-char port)])
      (case char
        [(#\() (next) (list->vector (items '()))]
        [(#\|) (next) (comment #f) (item)]
        [(#\;) (next) (datum) (item)]
        [(#\\)
         (next)
         (let ([name (token (list (inner-char)))])
           (if (= (string-length name) 1) (string-ref name 0) (%named-char name)))]
        [(#\0 #\1 #\2 #\3 #\4 #\5 #\6 #\7 #\8 #\9) (%if scheme (labelled 0) (%outside #"a label for `read` is"))]
        [else (let ([word (token '(#\#))])
                (case (string->symbol (string-downcase word))
                  [(|#t| |#true|) #t]
                  [(|#f| |#false|) #f]
                  [(|#u8|) (%if scheme (apply bytevector (datum)) (%unreadable #"bad syntax"))]
                  [(|#!fold-case|) (set! fold? #t) (item)]
                  [(|#!no-fold-case|) (set! fold? #f) (item)]
                  [else (or (string->number word) (%unreadable #"bad syntax after `#`"))]))])))
  ;; A datum, `Close`, `Dot` or the end of the file.
  (define (item)
    (let ([char (next)])
      (case char
        [(#\( #\[) (items '())]
        [(#\) #\]) Close]
        [(#\;) (read-line port) (item)]
        [(#\") (quoted char '())]
        [(#\|) (string->symbol (quoted char '()))]
        [(#\') (list 'quote (datum))]
        [(#\`) (list 'quasiquote (datum))]
        [(#\,) (list (if (eq? (peek-char port) #\@) (begin (next) 'unquote-splicing) 'unquote) (datum))]
        [(#\#) (after-hash)]
        [else (cond [(eof-object? char) char]
                    [(char-whitespace? char) (item)]
                    [else (let ([word (token (list (escaped char)))])
                            (cond [(string=? word ".") Dot]
                                  [else
                                   (or (string->number word)
                                       (string->symbol (if fold? (string-foldcase word) word)))]))])])))
  (%match (item)
    [Close (%unreadable #"this `)` closes nothing")]
    [Dot (%unreadable #"a `.` cannot stand here")]
    [found found]))

;; Puts what `hole` holds in its place, all through `datum`.
(define (%tie! datum hole seen)
  (%use changes-pairs)
  (%use cycles)
  (when (and (or (pair? datum) (vector? datum)) (%match (%table_get seen datum) [(Some _) #f] [_ #t]))
    (%table_set seen datum #t)
    (for ([at (in-range (%array_length datum))])
      (let ([part (%array_get datum at)])
        (if (eq? part hole) (%array_set datum at (unbox hole)) (%tie! part hole seen))))))
