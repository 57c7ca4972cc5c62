;;; Regular expressions, by backtracking. One is `(Regexp perl? pattern)`, and is parsed when it is used, unless
;;; it was also the last to be.
;;;
;;; A node is `(Test char?)`, `Start`, `(Place at?)`, `(All nodes)`, `(Either a b)`, `(Repeat node least most greedy?)`,
;;; `(Ahead node wanted?)`, or `Lacked` for what stops the run.

(%module racket/base)

(define (%regexp who perl? pattern handler)
  (%match (%parse-regexp (%chars who pattern) perl?)
    [(Bad why) (if handler (handler why) (%error Contract #"~a: ~a" (%string who) why))]
    [_ (Regexp perl? (string->immutable-string pattern))]))

(define (regexp pattern [handler #f]) (%regexp #"regexp" #f pattern handler))
(define (pregexp pattern [handler #f]) (%regexp #"pregexp" #t pattern handler))
(define (regexp? value) (%match value [(Regexp _ _) #t] [_ #f]))

(define (%word-char? char) (and (char<? char #\u80) (or (char-alphabetic? char) (char-numeric? char) (eq? char #\_))))

;; The test for `\d` and its like.
(define (%class-named letter)
  (case letter
    [(#\d) (lambda (char) (char<=? #\0 char #\9))]
    [(#\w) %word-char?]
    [(#\s) (lambda (char) (memq char '(#\space #\tab #\newline #\page #\return)))]
    [(#\D #\W #\S) (let ([test (%class-named (char-downcase letter))]) (lambda (char) (not (test char))))]
    [else #f]))

;; It gives a node, or `(Bad why)`.
(define (%parse-regexp pattern perl?)
  (define at 0)
  (define fault #f)
  (define (peek) (and (not fault) (%< at (string-length pattern)) (string-ref pattern at)))
  (define (next!) (let ([char (peek)]) (set! at (%+ at 1)) char))
  (define (eat? text) (and (not fault) (%occurs-at? pattern text at) (begin (set! at (%+ at (string-length text))) #t)))
  (define (bad why) (set! fault (or fault why)) Lacked)
  (define (literal char) (Test (lambda (other) (eq? other char))))
  (define (alternatives)
    (let gather ([nodes '()])
      (cond [(eat? "|") (Either (All (%reverse nodes)) (alternatives))]
            [(memq (peek) '(#f #\))) (All (%reverse nodes))]
            [else (gather (%cons (repeated (atom (next!))) nodes))])))
  (define (number)
    (let more ([n #f])
      (if (and (peek) (char<=? #\0 (peek) #\9)) (more (+ (* 10 (or n 0)) (- (char->integer (next!)) 48))) n)))
  (define (repeated node)
    (define (times least most)
      (let ([greedy? (not (eat? "?"))])
        (if (memq (peek) '(#\* #\+ #\?)) (bad "nested `*`, `+` or `?` in pattern") (Repeat node least most greedy?))))
    (cond [(eat? "*") (times 0 #f)]
          [(eat? "+") (times 1 #f)]
          [(eat? "?") (times 0 1)]
          [(and perl? (eat? "{"))
           (let* ([least (number)] [most (if (eat? ",") (number) least)])
             (if (eat? "}") (times (or least 0) most) (bad "expected digit or `}` to end repetition specification")))]
          [else node]))
  (define (group)
    (let* ([kind
            (cond [(eat? "?=") 'ahead] [(eat? "?!") 'not-ahead] [(eat? "?:") 'plain] [(eat? "?") 'other] [else 'plain])]
           [inner (alternatives)])
      (cond [(not (eat? ")")) (bad "missing closing parenthesis in pattern")]
            [else (case kind [(plain) inner] [(other) Lacked] [else (Ahead inner (eq? kind 'ahead))])])))
  (define (range)
    (let ([negated? (eat? "^")])
      (let gather ([tests '()] [known? #t])
        (define (add test) (gather (%cons test tests) known?))
        (%match (next!)
          [#f (bad "missing closing square bracket in pattern")]
          [char
           (cond [(and (eq? char #\]) (pair? tests))
                  (if known?
                      (Test (lambda (char) (eq? negated? (not (ormap (lambda (test) (test char)) tests)))))
                      Lacked)]
                 [(and perl? (eq? char #\[) (eat? ":")) (gather (%cons void tests) #f)]
                 [(and perl? (eq? char #\\) (%class-named (peek))) (add (%class-named (next!)))]
                 [else (let* ([low (if (and perl? (eq? char #\\)) (or (next!) char) char)]
                              [high (if (and (not (%occurs-at? pattern "-]" at)) (eat? "-")) (or (next!) low) low)])
                         (if (char<? high low)
                             (bad "invalid range within square brackets in pattern")
                             (add (lambda (char) (char<=? low char high)))))])]))))
  (define (escaped char)
    (cond [(not char) (if perl? (bad "backslash at end of pattern") (literal #\nul))]
          [(not (and perl? (%word-char? char) (not (eq? char #\_)))) (literal char)]
          [(%class-named char) => (lambda (test) (Test test))]
          [(memq char '(#\b #\B))
           (Place (lambda (string at start end)
                    (let ([word?
                           (lambda (at) (and (%between? start at (%- end 1)) (%word-char? (string-ref string at))))])
                      (eq? (eq? char #\B) (eq? (word? (%- at 1)) (word? at))))))]
          [(or (char-numeric? char) (memq char '(#\p #\P)))
           (when (eat? "{") (let skip () (unless (memq (next!) '(#f #\})) (skip))))
           Lacked]
          [else (bad "illegal alphabetic escape")]))
  (define (atom char)
    (case char
      [(#\() (group)]
      [(#\[) (range)]
      [(#\\) (escaped (next!))]
      [(#\.) (Test (lambda (char) #t))]
      [(#\^) Start]
      [(#\$) (Place (lambda (string at start end) (%= at end)))]
      [(#\* #\+ #\?) (bad (format "`~a` follows nothing in pattern" char))]
      [else (literal char)]))
  (let ([node (alternatives)])
    (when (peek) (bad "unmatched `)` in pattern"))
    (if fault (Bad fault) node)))

;; A regular expression, paired with its node.
(define %last-parsed (%cell #f))

(define (%node-of regexp)
  (%match regexp
    [(Regexp perl? pattern)
     (unless (eq? (%first-of (%get %last-parsed)) regexp)
       (%set! %last-parsed (%cons regexp (%parse-regexp pattern perl?))))
     (cdr (%get %last-parsed))]))

;; The start and the end of the first match from `from` on, in the part of `string` from `start` to `end`.
(define (%regexp-search regexp string from start end)
  (define (try node at then)
    (%match node
      [(Test fits?) (and (%< at end) (fits? (%array_get string at)) (then (%+ at 1)))]
      [Start (and (%= at start) (then at))]
      [(Place fits?) (and (fits? string at start end) (then at))]
      [(All nodes)
       (let each ([nodes nodes] [at at])
         (if (null? nodes) (then at) (try (car nodes) at (lambda (at) (each (cdr nodes) at)))))]
      [(Either first second) (or (try first at then) (try second at then))]
      [(Ahead inner wanted?) (and (eq? wanted? (and (try inner at values) #t)) (then at))]
      [(Repeat inner least most greedy?)
       (let again ([count 0] [at at])
         (define (more)
           (and (not (eqv? count most))
                (try inner at (lambda (later) (and (or (%> later at) (< count least)) (again (%+ count 1) later))))))
         (cond [(< count least) (more)] [greedy? (or (more) (then at))] [else (or (then at) (more))]))]
      [_ (%outside #"this regular expression is")]))
  (let* ([node (%node-of regexp)] [latest (%match node [(All (%cons Start _)) start] [_ end])])
    (let search ([at from])
      (and (%<= at latest) (%match (try node at values) [#f (search (%+ at 1))] [last (%tuple at last)])))))

(define (regexp-match? pattern input [start 0] [end #f] [output #f] [prefix Missing])
  (let ([compiled (if (regexp? pattern) pattern (regexp pattern))])
    (when output (%output-port #"regexp-match?" output))
    (%match prefix [Missing (%void)] [_ (%wrong #"regexp-match?" #"bytes?" prefix)])
    (when (input-port? input) (%outside #"matching what a port holds is"))
    (let* ([end (or end (string-length input))]
           [found (begin (%check-span #"regexp-match?" 'string start end (%chars #"regexp-match?" input))
                         (%regexp-search compiled input start start end))])
      (let ([skipped (if found (%field found 0) end)])
        (when (and output (%< start skipped)) (write-string input output start skipped)))
      (and found #t))))
