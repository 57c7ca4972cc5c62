;;; `read`. The reading is done by `prim_read`, which also reads programs. This makes data of the parts that it
;;; lists, each of which comes after those that it holds.

(%module racket/base)

(define (read [port (current-input-port)])
  (%peek #"read" port)
  (when (%is-binary? port) (%outside #"`read` of a binary port is"))
  (%match port
    [(Input!~ items at line _ folds? _)
     (let ([style (%if scheme (%if r5rs #"racket folded" (if folds? #"scheme folded" #"scheme")) #"racket")])
       (%match (%prim_read style items (%tuple at line))
         [(%link (%tuple _ taken) (%link (%tuple _ folds) parts))
          (%array_set port 4 (%= folds #"true"))
          (%pass! port (%prim_number 10 taken))
          (%assembled parts '() #f)]))]))

(define (%pass! port count)
  (%match port
    [(Input!~ items at _ _ _ _)
     (let ([left (%- (%array_length items) at)])
       (%array_set port 1 (%+ at (min count left)))
       (when (%> count left) (%peek #"read" port) (%pass! port (%- count left))))]))

;; `made` is the data so far, the last first. `labels` is #f or a table of holes, by the text of their numbers.
(define (%assembled parts made labels)
  (%match parts
    [(%link (%tuple kind text) more)
     (define (next datum older) (%assembled more (%cons datum older) labels))
     (define (gather end older convert)
       (let take ([left (%- (%prim_number 10 text) (if (%= kind #"dotted") 1 0))] [items end] [older older])
         (if (%= left 0) (next (convert items) older) (take (%- left 1) (%cons (car older) items) (cdr older)))))
     (define (with-hole use)
       (let ([labels (or labels (%table_make (%void)))])
         (%match (%table_get labels text) [(Some _) (%void)] [_ (%table_set labels text (Hole!~ Missing))])
         (%match (%table_get labels text) [(Some hole) (%assembled more (use hole) labels)])))
     (%match kind
       [#"symbol" (next (%prim_symbol text) made)]
       [#"number" (next (%prim_number 10 text) made)]
       [#"string" (next (%string text) made)]
       [#"list" (gather '() made values)]
       [#"dotted" (gather (car made) (cdr made) values)]
       [#"vector" (gather '() made list->vector)]
       [#"boolean" (next (%= text #"true") made)]
       [#"char" (next (string-ref (%string text) 0) made)]
       [#"keyword" (next (Keyword text) made)]
       [#"label" (with-hole (lambda (hole) (%array_set hole 0 (car made)) made))]
       [#"reference"
        (with-hole (lambda (hole) (%cons (%match hole [(Hole!~ Missing) hole] [(Hole!~ known) known]) made)))]
       [#"malformed" (%error Unreadable #"read: ~a" (%string text))]
       [#"unfinished" (%error Unfinished #"read: ~a" (%string text))]
       [#"lacked" (%outside (%++ text #" for `read` is"))]
       [_ (%if scheme
               (if (%= kind #"bytes") (gather '() made %list->bytes) (%outside #"this datum for `read` is"))
               (%match kind
                 [#"box" (next (box (car made)) (cdr made))]
                 [#"table" (next (%immutable-hash (%prim_symbol text) (car made)) (cdr made))]
                 [#"regexp" (next (regexp (%string text) %unreadable-pattern) made)]
                 [_ (next (pregexp (%string text) %unreadable-pattern) made)]))])]
    [_ (%match made
         [(%cons datum _) (when labels (%fill-holes! datum (%table_make (%void)))) datum]
         [_ Eof])]))

(define (%unreadable-pattern why) (%error Unreadable #"read: ~a" why))

;; A hole is left where a datum is mentioned inside itself.
(define (%fill-holes! datum seen)
  (%use changes-pairs)
  (%use cycles)
  (when (%match (%table_get seen datum) [(Some _) #f] [_ (or (pair? datum) (vector? datum) (box? datum) (hash? datum))])
    (%table_set seen datum #t)
    (if (hash? datum)
        (for ([pair (in-list (hash->list datum))])
          (%match (cdr pair) [(Hole!~ _) (%outside #"a table that holds itself is")] [_ (%fill-holes! pair seen)]))
        (for ([at (in-range (%array_length datum))])
          (%match (%array_get datum at) [(Hole!~ known) (%array_set datum at known)] [part (%fill-holes! part seen)])))))
