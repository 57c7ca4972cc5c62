;;; Hash tables. A mutable one is `Table~{kind, table}`, around a table of the core.
;;;
;;; An immutable one is `Frozen~{kind, numbers, tree, count}`. All that come from the same first one share
;;; `numbers`, a table of the core that numbers their keys. The bits of that number lead through the tree,
;;; whose nodes are `(number key value left right)`. A key that is removed has the value `Missing`.

(%module racket/base)

(define (%new-table kind)
  (%if scheme (%void) (%use compares-tables))
  (%match kind ['equal (%prim_table (%void))] [_ (%table_make (%void))]))
(define (hash? value) (%match value [(Table~ _ _) #t] [(Frozen~ _ _ _ _) #t] [_ #f]))
(define (%hash-kind table) (%match table [(Table~ kind _) kind] [(Frozen~ kind _ _ _) kind]))

(define (immutable? value)
  (%match value
    [(Frozen~ _ _ _ _) #t]
    [_
     (or (and (string? value) (not (%is #"mutable chars" value)))
         (and (vector? value) (not (%is #"mutable array" value))))]))

(define (%mutable-table who table)
  (%match table [(Table~ _ inner) inner] [_ (%wrong who #"(and/c hash? (not/c immutable?))" table)]))

(define (%checked-key kind key)
  (when (and (%if scheme #f (eq? kind 'equal)) (%match key [(Set~ _) #t] [_ (hash? key)]))
    (%outside #"a hash table or a set as a key is"))
  key)

(define (hash-set! table key value)
  (%use cycles)
  (%table_set (%mutable-table #"hash-set!" table) (%checked-key (%hash-kind table) key) value))

(define (hash-remove! table key) (%table_remove (%mutable-table #"hash-remove!" table) key))

(define (hash-clear! table)
  (%mutable-table #"hash-clear!" table)
  (for-each (lambda (key) (hash-remove! table key)) (hash-keys table)))

(define (%tree-value tree number bits)
  (%match tree
    [(%tuple own _ value left right)
     (if (%= own number) value (%tree-value (if (%= (%rem bits 2) 0) left right) number (%/ bits 2)))]
    [_ Missing]))

(define (%tree-with tree number bits key value)
  (%match tree
    [(%tuple own other held left right)
     (cond [(%= own number) (%tuple own key value left right)]
           [(%= (%rem bits 2) 0) (%tuple own other held (%tree-with left number (%/ bits 2) key value) right)]
           [else (%tuple own other held left (%tree-with right number (%/ bits 2) key value))])]
    [_ (%tuple number key value #f #f)]))

;; The value of `key`, or `Missing`.
(define (%hash-value who table key)
  (%match table
    [(Table~ _ inner) (%match (%table_get inner key) [(Some value) value] [_ Missing])]
    [(Frozen~ _ numbers tree _)
     (%match (%table_get numbers key) [(Some number) (%tree-value tree number number)] [_ Missing])]
    [_ (%wrong who #"hash?" table)]))

(define (%hash-with who table key value)
  (%match table
    [(Frozen~ kind shared tree count)
     (let* ([numbers (if tree shared (%new-table kind))]
            [number (%match (%table_get numbers (%checked-key kind key))
                      [(Some number) number]
                      [_ (let ([number (%table_size numbers)]) (%table_set numbers key number) number)])]
            [weight (%lambda (value) (%match value [Missing 0] [_ 1]))])
       (Frozen~ kind numbers (%tree-with tree number number key value)
                (%+ count (%- (%call weight value) (%call weight (%tree-value tree number number))))))]
    [_ (%wrong who #"(and/c hash? immutable?)" table)]))

(define (hash-set table key value) (%hash-with #"hash-set" table key value))

(define (hash-remove table key)
  (if (and (immutable? table) (not (hash-has-key? table key))) table (%hash-with #"hash-remove" table key Missing)))

(define (hash-has-key? table key) (%match (%hash-value #"hash-has-key?" table key) [Missing #f] [_ #t]))

(define-syntax-rule (%value-or who table key failure)
  (%match (%hash-value who table key)
    [Missing (%match failure
               [Missing (%error Contract #"~a: no value found for key\n  key: ~e" (%string who) key)]
               [_ (if (procedure? failure) (failure) failure)])]
    [value value]))

(define (hash-ref table key [failure Missing]) (%value-or #"hash-ref" table key failure))

(define (hash-update table key f [failure Missing])
  (unless (immutable? table) (%wrong #"hash-update" #"(and/c hash? immutable?)" table))
  (%unary #"hash-update" f)
  (hash-set table key (f (%value-or #"hash-update" table key failure))))

(define (hash-update! table key f [failure Missing])
  (%mutable-table #"hash-update!" table)
  (%unary #"hash-update!" f)
  (hash-set! table key (f (%value-or #"hash-update!" table key failure))))

(define (hash-ref! table key new)
  (%mutable-table #"hash-ref!" table)
  (%match (%hash-value #"hash-ref!" table key)
    [Missing (let ([value (if (procedure? new) (new) new)]) (hash-set! table key value) value)]
    [value value]))

(define (hash-count table)
  (%match table
    [(Table~ _ inner) (%table_size inner)]
    [(Frozen~ _ _ _ count) count]
    [_ (%wrong #"hash-count" #"hash?" table)]))

(define (hash-empty? table) (%= (hash-count table) 0))

;; In the order in which the keys were first added.
(define (%entries-of table)
  (%match table
    [(Table~ _ inner)
     (let each ([items (%table_items inner)])
       (%match items [(%link (%tuple key value) more) (%cons (%cons key value) (each more))] [_ '()]))]
    [(Frozen~ _ _ tree _)
     (%map (%lambda (node) (%cons (%field node 1) (%field node 2)))
           (%sort (let gather ([tree tree] [others '()])
                    (%match tree
                      [(%tuple _ _ value left right)
                       (gather left (gather right (%match value [Missing others] [_ (%cons tree others)])))]
                      [_ others]))
                  (lambda (a b) (%< (%field a 0) (%field b 0)))))]
    [_ (%wrong #"hash->list" #"hash?" table)]))

(define (hash->list table [ordered? #f]) (if ordered? (%in-order (%entries-of table)) (%entries-of table)))
(define (hash-keys table [ordered? #f]) (map car (hash->list table ordered?)))
(define (hash-values table [ordered? #f]) (map cdr (hash->list table ordered?)))

(define-syntax-rule (%define-walk-of-table name who walk)
  (define (name table f [ordered? #f])
    (%taking who f 2)
    (walk (lambda (pair) (f (car pair) (cdr pair))) (hash->list table ordered?))))

(%define-walk-of-table hash-map #"hash-map" map)
(%define-walk-of-table hash-for-each #"hash-for-each" for-each)

;; Racket orders keys by their kind first, unless one is of no kind that it knows.
(define (%rank key)
  (cond [(boolean? key) 0] [(char? key) 1] [(number? key) 2] [(symbol? key) 3] [(keyword? key) 4] [(string? key) 5]
        [(null? key) 6] [(void? key) 7] [(eof-object? key) 8] [else #f]))

(define (%key<? a b)
  (%match (%tuple (%rank a) (%rank b))
    [(%tuple 0 0) (and b (not a))]
    [(%tuple 1 1) (char<? a b)]
    [(%tuple 2 2) (< a b)]
    [(%tuple 3 3) (symbol<? a b)]
    [(%tuple 4 4) (string<? (keyword->string a) (keyword->string b))]
    [(%tuple 5 5) (string<? a b)]
    [(%tuple first second) (%< first second)]))

(define (%in-order pairs)
  (if (andmap (lambda (pair) (%rank (car pair))) pairs) (%sort pairs (lambda (a b) (%key<? (car a) (car b)))) pairs))

(define (%mutable-hash kind pairs)
  (let ([table (Table~ kind (%new-table kind))])
    (for ([pair (in-list pairs)]) (hash-set! table (car pair) (cdr pair)))
    table))

(define (%immutable-hash kind pairs)
  (for/fold ([table (Frozen~ kind (%new-table kind) #f 0)]) ([pair (in-list pairs)])
    (hash-set table (car pair) (cdr pair))))

(define (%paired who all)
  (%match all
    [(%cons key (%cons value more)) (%cons (%cons key value) (%paired who more))]
    [(%cons key _)
     (%error Contract #"~a: key does not have a value (i.e., an odd number of arguments were provided)\n  key: ~e" who
             key)]
    [_ '()]))

(define-syntax-rule (%define-tables kind mutable weak immutable listed)
  (begin (define (mutable [pairs '()]) (%mutable-hash 'kind pairs))
         (%alias weak mutable)
         (define (immutable [pairs '()]) (%immutable-hash 'kind pairs))
         (define (listed . all) (immutable (%paired 'listed all)))))

(%define-tables equal make-hash make-weak-hash make-immutable-hash hash)
(%define-tables eqv make-hasheqv make-weak-hasheqv make-immutable-hasheqv hasheqv)
(%define-tables eq make-hasheq make-weak-hasheq make-immutable-hasheq hasheq)

(define (hash-copy table) (let ([pairs (hash->list table)]) (%mutable-hash (%hash-kind table) pairs)))
(define (hash-set* table . all)
  (unless (and (hash? table) (immutable? table)) (%wrong #"hash-set*" #"(and/c hash? immutable?)" table))
  (for/fold ([table table]) ([pair (%paired 'hash-set* all)]) (hash-set table (car pair) (cdr pair))))

;; These go through the entries that there are at the start, so none can turn out to be gone.
(define (in-hash table [gone #f]) (Sequence~ (Entries (hash->list table)) #"#<sequence>"))
(define (in-hash-keys table [gone #f]) (%in-items (hash-keys table)))
(define (in-hash-values table [gone #f]) (%in-items (hash-values table)))
(define (in-hash-pairs table [gone #f]) (%in-items (hash->list table)))

(define-syntax-rule (%add-entry made table) (let-values ([(key value) made]) (hash-set table key value)))
(%define-loops (for/hash for*/hash) (clauses body)
  (%loops ([all all (hash)]) all #f (%for-with %add-entry all) clauses body))
(%define-loops (for/hasheq for*/hasheq) (clauses body)
  (%loops ([all all (hasheq)]) all #f (%for-with %add-entry all) clauses body))
