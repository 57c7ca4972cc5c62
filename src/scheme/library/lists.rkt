;;; `racket/list`.

(%module racket/list)

(define empty '())
(define (empty? value) (null? value))
(define (cons? value) (pair? value))

;; These look at the first two pairs alone, to take constant time.
(define-syntax-rule (%of-list who items (first rest) result)
  (%match items
    [(%cons first rest)
     (%match rest [(%cons _ _) result] ['() result] [_ (%wrong who #"(and/c list? (not/c empty?))" items)])]
    [_ (%wrong who #"(and/c list? (not/c empty?))" items)]))

(define (first items) (%of-list #"first" items (head tail) head))
(define (rest items) (%of-list #"rest" items (head tail) tail))

;; It looks no further than `tenth` does, to take constant time.
(define (%proper-start who items)
  (let skip ([rest items] [n 12])
    (%match rest [(%cons _ more) (if (%= n 0) items (skip more (%- n 1)))] ['() items] [_ (%wrong who #"list?" items)])))

(define (%nth who items index)
  (let skip ([rest (%if scheme items (%proper-start who items))] [n index])
    (%match rest
      [(%cons first more) (if (%= n 0) first (skip more (%- n 1)))]
      ['() (%error Contract #"~a: list contains too few elements\n  list: ~e" (%string who) items)]
      [_ (%wrong who #"list?" items)])))

(define (second items) (%nth #"second" items 1))
(define (third items) (%nth #"third" items 2))
(define (fourth items) (%nth #"fourth" items 3))
(define (fifth items) (%nth #"fifth" items 4))
(define (sixth items) (%nth #"sixth" items 5))
(define (seventh items) (%nth #"seventh" items 6))
(define (eighth items) (%nth #"eighth" items 7))
(define (ninth items) (%nth #"ninth" items 8))
(define (tenth items) (%nth #"tenth" items 9))

(define (last-pair pairs)
  (%match pairs
    [(%cons _ rest) (if (pair? rest) (last-pair rest) pairs)]
    [_ (%wrong #"last-pair" #"pair?" pairs)]))

(define (last items)
  (if (and (pair? items) (list? items))
      (car (last-pair items))
      (%wrong #"last" #"(and/c list? (not/c empty?))" items)))

(define (make-list count item)
  (let build ([n (%natural #"make-list" count)] [done '()])
    (if (%= n 0) done (build (%- n 1) (%cons item done)))))

(define (%enough who items count)
  (if (%<= (%natural who count) (let size ([rest items] [n 0])
                                  (if (and (%< n count) (pair? rest)) (size (cdr rest) (%+ n 1)) n)))
      count
      (%wrong who (%implode (%list #"a list with at least " (%show count) #" elements")) items)))

(define (%front items count) (if (%= count 0) '() (%cons (car items) (%front (cdr items) (%- count 1)))))
(define (take items count) (%front items (%enough #"take" items count)))
(define (drop items count) (list-tail items (%enough #"drop" items count)))
(define (split-at items count) (values (%front items (%enough #"split-at" items count)) (list-tail items count)))
(define (take-right items count) (list-tail items (%- (%length items) (%enough #"take-right" items count))))
(define (drop-right items count) (%front items (%- (%length items) (%enough #"drop-right" items count))))
(define (split-at-right items count) (values (drop-right items count) (take-right items count)))

(define (takef items keep?)
  (%function #"takef" keep?)
  (let each ([items items]) (if (and (pair? items) (keep? (car items))) (%cons (car items) (each (cdr items))) '())))

(define (dropf items drop?)
  (%function #"dropf" drop?)
  (let each ([items items]) (if (and (pair? items) (drop? (car items))) (each (cdr items)) items)))

(define (splitf-at items keep?)
  (let ([front (takef items keep?)]) (values front (list-tail items (%length front)))))

(define (list-update items index f)
  (%unary #"list-update" f)
  (let ([item (list-ref (%known-list #"list-update" items) index)])
    (append (%front items index) (%cons (f item) (list-tail items (%+ index 1))))))

(define (list-set items index item) (list-update items index (lambda (old) item)))

(define (index-where items found?)
  (%unary #"index-where" found?)
  (let search ([rest (%known-list #"index-where" items)] [at 0])
    (%match rest [(%cons first more) (if (found? first) at (search more (%+ at 1)))] [_ #f])))

(define (index-of items value [same? equal?])
  (%taking #"index-of" same? 2)
  (index-where items (lambda (item) (same? item value))))

(define (add-between items separator #:before-first [start '()] #:before-last [final separator]
                     #:after-last [end '()] #:splice? [splice? #f])
  (if splice?
      (for-each (lambda (part) (%proper #"add-between" part)) (list separator start final end))
      (unless (and (null? start) (null? end))
        (%error Contract #"add-between: non-empty `before-first' or `after-last' is allowed only with `splice?'")))
  (append start
          (let each ([items (%proper #"add-between" items)])
            (%match items
              [(%cons first (%cons _ more))
               (%cons first ((if splice? append cons) (if (null? more) final separator) (each (cdr items))))]
              [_ (append items end)]))))

(define (append* first . rest) (%concatenate (%proper #"apply" (apply list* first rest))))

(define (flatten tree)
  (let walk ([tree tree] [later '()])
    (%match tree [(%cons first rest) (walk first (walk rest later))] ['() later] [_ (%cons tree later)])))

;; An equality that a table can stand for is named `(Hashed looks-inside?)`. The library's own mention of a procedure is
;; not `eq?` to the program's, so one that is given is recognised at the call.
(define-syntax-rule (%hashed same? looks-inside?) (%procedure 2 (%lambda (a b) (same? a b)) (Hashed looks-inside?)))

(define-syntax-rule (%recognised given)
  (let ([same? given])
    (cond [(eq? same? equal?) (%hashed equal? #t)] [(or (eq? same? eqv?) (eq? same? eq?)) (%hashed eq? #f)] [else same?])))

(define-syntax-rule (%recognise-in name no-key)
  (%inline name [(_ items same?) (name items same? #:key no-key)]
                [(_ items same? #:key key) (let* ([all items] [own (%recognised same?)]) (name all #:key key own))]))

(define (%suits-table? items same?)
  (%match same?
    [(%procedure _ _ (Hashed _))
     (let long? ([rest items] [n 16]) (and (pair? rest) (or (%= n 0) (long? (cdr rest) (%- n 1)))))]
    [_ #f]))

;; A function of the core that files an item under a key. For a new key it gives the cell of its items, the last first.
(define (%filer same?)
  (let* ([looks-inside? (%match same? [(%procedure _ _ (Hashed inside?)) inside?])]
         [table (if looks-inside? (%prim_table #t) (%table_make (%void)))]
         [unhashed (%cell '())])
    ;; The first that was met of those like `key`, where the core cannot tell.
    (define (earliest key)
      (%match (member key (%get unhashed))
        [(%cons found _) found]
        [_ (%set! unhashed (%cons key (%get unhashed))) key]))
    (%lambda (own item)
      (let ([key (if (%if compares-tables (and looks-inside? (%may-hold-table? own)) #f) (earliest own) own)])
        (%match (%table_get table key)
          [(Some items) (%set! items (%cons item (%get items))) #f]
          [_ (let ([items (%cell (list item))]) (%table_set table key items) items)])))))

(define (remove-duplicates items [same? (%hashed equal? #t)] #:key [key #f])
  (let ([file (and (%suits-table? items same?) (%filer same?))])
    (let each ([rest (%proper #"remove-duplicates" items)] [kept '()] [seen '()])
      (%match rest
        [(%cons first more)
         (let ([own (if key (key first) first)])
           (if (if file (not (%call file own #f)) (%member #"remove-duplicates" (other seen) (same? own other)))
               (each more kept seen)
               (each more (%cons first kept) (%cons own seen))))]
        [_ (%reverse kept)]))))

(define (check-duplicates items [same? (%hashed equal? #t)] #:key [key values] #:default [none #f])
  (%unary #"check-duplicates" key)
  (%taking #"check-duplicates" same? 2)
  (let ([file (and (%suits-table? items same?) (%filer same?))])
    (let each ([rest (%known-list #"check-duplicates" items)] [seen '()])
      (%match rest
        [(%cons first more)
         (let ([own (key first)])
           (if (if file (not (%call file own #f)) (member own seen same?)) first (each more (%cons own seen))))]
        [_ (if (procedure? none) (none) none)]))))

(%recognise-in remove-duplicates #f)
(%recognise-in check-duplicates values)

(%define-mapping (filter-map f) #"filter-map" %proper (items call)
  (let each ([items items])
    (%match items
      [(%cons first rest) (let ([found (call first)]) (if found (%cons found (each rest)) (each rest)))]
      [_ '()])))

(%define-mapping (count f) #"count" %proper (items call)
  (let each ([items items] [n 0])
    (%match items [(%cons first rest) (each rest (if (call first) (%+ n 1) n))] [_ n])))

(define append-map
  (case-lambda
    [(f items) (%concatenate (map f items))]
    [(f items . more) (%concatenate (apply map f items more))]))

(define (filter-not drop? items)
  (%unary #"filter-not" drop?)
  (%keep (%lambda (item) (not (drop? item))) (%proper #"filter-not" items)))

(define (partition keep? items)
  (%unary #"partition" keep?)
  (let each ([rest (%proper #"partition" items)] [kept '()] [others '()])
    (%match rest
      [(%cons first more)
       (if (keep? first) (each more (%cons first kept) others) (each more kept (%cons first others)))]
      [_ (values (%reverse kept) (%reverse others))])))

(define range
  (case-lambda
    [(end) (range 0 end 1)]
    [(start end) (range start end 1)]
    [(start end step) (for/list ([n (in-range start end step)]) n)]))

(define (inclusive-range start end [step 1])
  (%check-range start end step)
  (let from ([at start]) (if (if (< step 0) (>= at end) (<= at end)) (%cons at (from (+ at step))) '())))

(define (%best who better? score items)
  (define (scored item) (let ([n (score item)]) (if (real? n) n (%wrong who #"(any/c . -> . real?)" score))))
  (%unary who score)
  (unless (and (pair? items) (list? items)) (%wrong who #"(and/c list? (not/c empty?))" items))
  (let each ([best (car items)] [high (scored (car items))] [rest (cdr items)])
    (%match rest
      [(%cons first more)
       (let ([this (scored first)]) (if (better? this high) (each first this more) (each best high more)))]
      [_ best])))

(define (argmin score items) (%best #"argmin" < score items))
(define (argmax score items) (%best #"argmax" > score items))

(define (group-by key items [same? (%hashed equal? #t)])
  (define (add groups name item)
    (%match groups
      [(%cons (%cons other members) more)
       (if (same? other name)
           (%cons (%cons name (%cons item members)) more)
           (%cons (car groups) (add more name item)))]
      [_ (list (list name item))]))
  (%unary #"group-by" key)
  (%taking #"group-by" same? 2)
  (if (%suits-table? items same?)
      (let* ([names (map key items)] [file (%filer same?)])
        (%map (%lambda (group) (%reverse (%get group)))
              (filter values (for/list ([name (in-list names)] [item (in-list items)]) (%call file name item)))))
      (%map (%lambda (group) (%reverse (cdr group)))
            (for/fold ([groups '()]) ([item (in-list items)]) (add groups (key item) item)))))

(%inline group-by [(_ key items same?) ((values group-by) key items (%recognised same?))])

(define (cartesian-product . lists)
  (foldr (lambda (firsts rests) (for*/list ([first (in-list firsts)] [rest (in-list rests)]) (%cons first rest)))
         '(())
         lists))

(define (indexes-where items found?)
  (%unary #"indexes-where" found?)
  (for/list ([item (in-list items)] [at (in-naturals)] #:when (found? item)) at))
(define (indexes-of items value [same? equal?])
  (%taking #"indexes-of" same? 2)
  (indexes-where items (lambda (item) (same? item value))))

(define (remf found? items) (%unary #"remf" found?) (remove #f items (lambda (_ item) (found? item))))
(define (remf* found? items) (filter-not found? items))

(define (list-prefix? front whole [same? equal?])
  (%taking #"list-prefix?" same? 2)
  (let each ([front (%known-list #"list-prefix?" front)] [whole (%known-list #"list-prefix?" whole)])
    (or (null? front) (and (pair? whole) (same? (car front) (car whole)) (each (cdr front) (cdr whole))))))

;; Each item goes to a random place among those so far, as in Racket.
(define (shuffle items)
  (let ([all (make-vector (%length (%proper #"shuffle" items)))])
    (for ([item (in-list items)] [at (in-naturals)])
      (let ([other (random (%+ at 1))])
        (%array_set all at (%array_get all other))
        (%array_set all other item)))
    (vector->list all)))
