;;; Hash tables. A mutable one is `Table~{kind, table}`, around a table of the core.
;;;
;;; An immutable one is `Frozen~{kind, numbers, tree, count}`. All that come from the same first one share
;;; `numbers`, a table of the core that numbers their keys. The tree is #f, `(Leaf number key value)` or
;;; `(Fork split low high)`. The numbers under a fork agree above the lowest bit of `split`, and that bit parts them.

(%module racket/base)

(define (%new-table kind)
  (%if scheme (%void) (%use compares-tables))
  (%match kind ['equal (%prim_table (%if scheme (%void) #t))] [_ (%table_make (%void))]))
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

(define (%tree-value tree number)
  (%match tree
    [(Fork split low high) (%tree-value (if (%< number split) low high) number)]
    [(Leaf own _ value) (if (%= own number) value Missing)]
    [_ Missing]))

(define (%tree-with tree number leaf)
  (%match tree
    [(Fork split low high)
     (cond [(%> (%bit_xor number split) (%bit_xor split (%- split 1))) (%forked split tree number leaf)]
           [(%< number split) (Fork split (%tree-with low number leaf) high)]
           [else (Fork split low (%tree-with high number leaf))])]
    [(Leaf own _ _) (if (%= own number) leaf (%forked own tree number leaf))]
    [_ leaf]))

;; Joins two trees that lie apart, around these numbers.
(define (%forked a low b high)
  (let ([rounder (%bit_and b (%- b 1))])
    (cond [(%> a b) (%forked b high a low)] [(%> rounder a) (%forked a low rounder high)] [else (Fork b low high)])))

;; The tree has that number.
(define (%tree-without tree number)
  (%match tree
    [(Fork split low high)
     (if (%< number split)
         (%match (%tree-without low number) [#f high] [low (Fork split low high)])
         (%match (%tree-without high number) [#f low] [high (Fork split low high)]))]
    [_ #f]))

;; The value of `key`, or `Missing`.
(define (%hash-value who table key)
  (%match table
    [(Table~ _ inner) (%match (%table_get inner key) [(Some value) value] [_ Missing])]
    [(Frozen~ _ numbers tree _)
     (%match (%table_get numbers key) [(Some number) (%tree-value tree number)] [_ Missing])]
    [_ (%wrong who #"hash?" table)]))

(define (%hash-with who table key value)
  (%match table
    [(Frozen~ kind shared tree count)
     (let ([numbers (if tree shared (%new-table kind))])
       (define (with number added)
         (Frozen~ kind numbers (%tree-with tree number (Leaf number key value)) (%+ count added)))
       (%match (%table_get numbers (%checked-key kind key))
         [(Some number) (with number (%match (%tree-value tree number) [Missing 1] [_ 0]))]
         [_ (let ([number (%table_size numbers)]) (%table_set numbers key number) (with number 1))]))]
    [_ (%wrong who #"(and/c hash? immutable?)" table)]))

(define (hash-set table key value) (%hash-with #"hash-set" table key value))

(define (hash-remove table key)
  (%match table
    [(Frozen~ kind numbers tree count)
     (%match (%table_get numbers key)
       [(Some number)
        (%match (%tree-value tree number)
          [Missing table]
          [_ (Frozen~ kind numbers (%tree-without tree number) (%- count 1))])]
       [_ table])]
    [_ (%wrong #"hash-remove" #"(and/c hash? immutable?)" table)]))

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
     (let gather ([tree tree] [later '()])
       (%match tree
         [(Fork _ low high) (gather low (gather high later))]
         [(Leaf _ key value) (%cons (%cons key value) later)]
         [_ later]))]
    [_ (%wrong #"hash->list" #"hash?" table)]))

(define (hash->list table [ordered? #f]) (if ordered? (%in-order (%entries-of table)) (%entries-of table)))
(define (hash-keys table [ordered? #f]) (map car (hash->list table ordered?)))
(define (hash-values table [ordered? #f]) (map cdr (hash->list table ordered?)))

;; A position in a table is `(Entry view key value later)`, or '() past its end. `view` says what a loop gets of it.
(define (%first-entry who table view)
  (%match table
    [(Table~ _ inner) (%next-entry view (Added inner 0 (%table_size inner)))]
    [(Frozen~ _ _ tree _) (%next-entry view (%link tree '()))]
    [_ (%wrong who #"hash?" table)]))

;; A walk that adds keys still ends, as it takes no more steps than there were keys at its start.
(define (%next-entry view later)
  (%match later
    [(Added inner count left)
     (%match (and (%> left 0) (%prim_entry inner count))
       [(%tuple key value count) (Entry view key value (Added inner count (%- left 1)))]
       [_ '()])]
    [(%link (Fork _ low high) more) (%next-entry view (%link low (%link high more)))]
    [(%link (Leaf _ key value) more) (Entry view key value more)]
    [_ '()]))

(define (%every-entry? who table test)
  (let each ([at (%first-entry who table #f)])
    (%match at [(Entry _ key value later) (and (%call test key value) (each (%next-entry #f later)))] [_ #t])))

(define (%walk-table who table f)
  (%every-entry? who table (%lambda (key value) (f key value) #t))
  (%void))

(define (hash-map table f [ordered? #f])
  (%taking #"hash-map" f 2)
  (map (lambda (pair) (f (car pair) (cdr pair))) (hash->list table ordered?)))

(define (hash-for-each table f [ordered? #f])
  (%taking #"hash-for-each" f 2)
  (if ordered?
      (for-each (lambda (pair) (f (car pair) (cdr pair))) (hash->list table #t))
      (%walk-table #"hash-for-each" table f)))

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

;; These pass over an entry that is gone.
(define (%in-table who table view)
  (unless (hash? table) (%wrong who #"hash?" table))
  (%in-items (Starting (%lambda () (%first-entry who table view)))))

(define (in-hash table [gone #f]) (%in-table #"in-hash" table KeyAndValue))
(define (in-hash-keys table [gone #f]) (%in-table #"in-hash-keys" table KeyAlone))
(define (in-hash-values table [gone #f]) (%in-table #"in-hash-values" table ValueAlone))
(define (in-hash-pairs table [gone #f]) (%in-table #"in-hash-pairs" table AsPair))

(define-syntax-rule (%add-entry made table) (let-values ([(key value) made]) (hash-set table key value)))
(%define-loops (for/hash for*/hash) (clauses body)
  (%loops ([all all (hash)]) all #f (%for-with %add-entry all) clauses body))
(%define-loops (for/hasheq for*/hasheq) (clauses body)
  (%loops ([all all (hasheq)]) all #f (%for-with %add-entry all) clauses body))
