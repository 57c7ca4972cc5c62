;;; Pairs, and the procedures of `racket/base` on lists. None changes a list that it is building,
;;; so all are safe to re-enter.

(%module racket/base)

(define null '())
(define (cons first rest) (%cons first rest))
(define (pair? value) (%match value [(%cons _ _) #t] [_ #f]))
(define (null? value) (%match value ['() #t] [_ #f]))
(define (list . items) items)

;; The core goes through what is long or circular. It may remember the answer, unless the program can change a pair.
(define (%list? value remember?)
  (let walk ([rest value] [left 200])
    (%match rest
      [(%cons _ more) (if (%= left 0) (%prim_chain rest remember?) (walk more (%- left 1)))]
      ['() #t]
      [_ #f])))

(define (list? value) (%list? value (%if scheme (%if changes-pairs #f #t) #t)))

(define-syntax-rule (%define-path name who x shape expected)
  (define (name pair) (%match pair [shape x] [_ (%wrong who expected pair)])))

(%define-path car #"car" x (%cons x _) #"pair?")
(%define-path cdr #"cdr" x (%cons _ x) #"pair?")
(%define-path caar #"caar" x (%cons (%cons x _) _) #"(cons/c pair? any/c)")
(%define-path cadr #"cadr" x (%cons _ (%cons x _)) #"(cons/c any/c pair?)")
(%define-path cdar #"cdar" x (%cons (%cons _ x) _) #"(cons/c pair? any/c)")
(%define-path cddr #"cddr" x (%cons _ (%cons _ x)) #"(cons/c any/c pair?)")
(%define-path caaar #"caaar" x (%cons (%cons (%cons x _) _) _)
              #"(cons/c (cons/c pair? any/c) any/c)")
(%define-path caadr #"caadr" x (%cons _ (%cons (%cons x _) _))
              #"(cons/c any/c (cons/c pair? any/c))")
(%define-path cadar #"cadar" x (%cons (%cons _ (%cons x _)) _)
              #"(cons/c (cons/c any/c pair?) any/c)")
(%define-path caddr #"caddr" x (%cons _ (%cons _ (%cons x _)))
              #"(cons/c any/c (cons/c any/c pair?))")
(%define-path cdaar #"cdaar" x (%cons (%cons (%cons _ x) _) _)
              #"(cons/c (cons/c pair? any/c) any/c)")
(%define-path cdadr #"cdadr" x (%cons _ (%cons (%cons _ x) _))
              #"(cons/c any/c (cons/c pair? any/c))")
(%define-path cddar #"cddar" x (%cons (%cons _ (%cons _ x)) _)
              #"(cons/c (cons/c any/c pair?) any/c)")
(%define-path cdddr #"cdddr" x (%cons _ (%cons _ (%cons _ x)))
              #"(cons/c any/c (cons/c any/c pair?))")
(%define-path caaaar #"caaaar" x (%cons (%cons (%cons (%cons x _) _) _) _)
              #"(cons/c (cons/c (cons/c pair? any/c) any/c) any/c)")
(%define-path caaadr #"caaadr" x (%cons _ (%cons (%cons (%cons x _) _) _))
              #"(cons/c any/c (cons/c (cons/c pair? any/c) any/c))")
(%define-path caadar #"caadar" x (%cons (%cons _ (%cons (%cons x _) _)) _)
              #"(cons/c (cons/c any/c (cons/c pair? any/c)) any/c)")
(%define-path caaddr #"caaddr" x (%cons _ (%cons _ (%cons (%cons x _) _)))
              #"(cons/c any/c (cons/c any/c (cons/c pair? any/c)))")
(%define-path cadaar #"cadaar" x (%cons (%cons (%cons _ (%cons x _)) _) _)
              #"(cons/c (cons/c (cons/c any/c pair?) any/c) any/c)")
(%define-path cadadr #"cadadr" x (%cons _ (%cons (%cons _ (%cons x _)) _))
              #"(cons/c any/c (cons/c (cons/c any/c pair?) any/c))")
(%define-path caddar #"caddar" x (%cons (%cons _ (%cons _ (%cons x _))) _)
              #"(cons/c (cons/c any/c (cons/c any/c pair?)) any/c)")
(%define-path cadddr #"cadddr" x (%cons _ (%cons _ (%cons _ (%cons x _))))
              #"(cons/c any/c (cons/c any/c (cons/c any/c pair?)))")
(%define-path cdaaar #"cdaaar" x (%cons (%cons (%cons (%cons _ x) _) _) _)
              #"(cons/c (cons/c (cons/c pair? any/c) any/c) any/c)")
(%define-path cdaadr #"cdaadr" x (%cons _ (%cons (%cons (%cons _ x) _) _))
              #"(cons/c any/c (cons/c (cons/c pair? any/c) any/c))")
(%define-path cdadar #"cdadar" x (%cons (%cons _ (%cons (%cons _ x) _)) _)
              #"(cons/c (cons/c any/c (cons/c pair? any/c)) any/c)")
(%define-path cdaddr #"cdaddr" x (%cons _ (%cons _ (%cons (%cons _ x) _)))
              #"(cons/c any/c (cons/c any/c (cons/c pair? any/c)))")
(%define-path cddaar #"cddaar" x (%cons (%cons (%cons _ (%cons _ x)) _) _)
              #"(cons/c (cons/c (cons/c any/c pair?) any/c) any/c)")
(%define-path cddadr #"cddadr" x (%cons _ (%cons (%cons _ (%cons _ x)) _))
              #"(cons/c any/c (cons/c (cons/c any/c pair?) any/c))")
(%define-path cdddar #"cdddar" x (%cons (%cons _ (%cons _ (%cons _ x))) _)
              #"(cons/c (cons/c any/c (cons/c any/c pair?)) any/c)")
(%define-path cddddr #"cddddr" x (%cons _ (%cons _ (%cons _ (%cons _ x))))
              #"(cons/c any/c (cons/c any/c (cons/c any/c pair?)))")

;; The first is for what then goes through the whole list, and the second for what may stop early.
(define (%proper who items) (if (%list? items #f) items (%wrong who #"list?" items)))
(define (%known-list who items) (if (list? items) items (%wrong who #"list?" items)))

(define (%length items)
  (let count ([items items] [n 0]) (%match items [(%cons _ rest) (count rest (%+ n 1))] [_ n])))

(define (%reverse items [done '()])
  (%match items [(%cons first rest) (%reverse rest (%cons first done))] [_ done]))

(define (%count-links links)
  (let count ([links links] [n 0]) (%match links [(%link _ rest) (count rest (%+ n 1))] [_ n])))

(define (%reverse-links links)
  (let turn ([links links] [done '()])
    (%match links [(%link first rest) (turn rest (%link first done))] [_ done])))

(define (length items)
  (let count ([rest items] [n 0])
    (%match rest
      [(%cons _ rest) (%if changes-pairs (when (%= n 4096) (%proper #"length" rest)) (%void)) (count rest (%+ n 1))]
      ['() n]
      [_ (%wrong #"length" #"list?" items)])))

(define (reverse items)
  (let turn ([rest items] [done '()])
    (%match rest
      [(%cons first rest) (turn rest (%cons first done))]
      ['() done]
      [_ (%wrong #"reverse" #"list?" items)])))

(define (list* first . rest)
  (let gather ([first first] [rest rest])
    (%match rest [(%cons next more) (%cons first (gather next more))] [_ first])))

(define append
  (case-lambda
    [(front back)
     (let copy ([rest front])
       (%match rest
         [(%cons first rest) (%cons first (copy rest))]
         ['() back]
         [_ (%wrong #"append" #"list?" front)]))]
    [lists (%concatenate lists)]))

(define (%concatenate lists)
  (%match lists [(%cons last '()) last] [(%cons first rest) (append first (%concatenate rest))] [_ '()]))

(define (%past-end who items index end)
  (%error (if (and (null? end) (%= who #"list-ref")) Range Contract) #"~a: index ~a\n  index: ~e\n  in: ~e"
          (%string who) (if (null? end) "too large for list" "reaches a non-pair") index items))

(define (%tail who items index)
  (unless (exact-nonnegative-integer? index)
    (%error (if (exact-integer? index) Range Contract)
            #"~a: index ~e is not an exact nonnegative integer"
            (%string who)
            index))
  (let skip ([rest items] [n index])
    (if (eq? n 0)
        rest
        (%match rest [(%cons _ rest) (skip rest (%prim_subtract n 1))] [_ (%past-end who items index rest)]))))

(define (list-tail items index) (%tail #"list-tail" items index))

(define (list-ref items index)
  (%match (%tail #"list-ref" items index) [(%cons item _) item] [end (%past-end #"list-ref" items index end)]))

(define (%unary who f) (unless (%if scheme (procedure? f) (%takes? f 1)) (%wrong who #"(any/c . -> . any/c)" f)))

(define (%check-builder who count f)
  (%natural who count)
  (unless (%takes? f 1) (%wrong who #"(exact-nonnegative-integer? . -> . any/c)" f)))

(define (build-list count f)
  (%check-builder #"build-list" count f)
  (let build ([at 0]) (if (%< at count) (%cons (f at) (build (%+ at 1))) '())))

(define (%map f items) (%match items [(%cons first rest) (%cons (%call f first) (%map f rest))] [_ '()]))

;; `size`, if that is the length of `items`.
(define (%same-size who f size items)
  (if (%= (%length items) size)
      size
      (%error Contract #"~a: all lists must have same size\n  first list length: ~a\n  other list length: ~a\n  procedure: ~e"
              (%string who) size (%length items) f)))

;; The list of the first items of `lists`, then that of the second items, and so on.
(define (%rows who f lists)
  (%function who f)
  (%map (%lambda (items) (%proper who items)) lists)
  (let ([size (%length (car lists))]) (%map (%lambda (items) (%same-size who f size items)) (cdr lists)))
  (let rows ([lists lists])
    (if (null? (car lists))
        '()
        (%cons (%map (%lambda (items) (car items)) lists) (rows (%map (%lambda (items) (cdr items)) lists))))))

;; The same for two lists, with a tuple for each row.
(define (%pairs-of who f one two)
  (%function who f)
  (%same-size who f (%length (%proper who one)) (%proper who two))
  (let rows ([one one] [two two])
    (%match (%tuple one two) [(%tuple (%cons a as) (%cons b bs)) (%cons (%tuple a b) (rows as bs))] [_ '()])))

(define (%unfit who f count)
  (%function who f)
  (%match who
    [#"foldl" (%error Contract #"foldl: given procedure does not accept ~a arguments: ~e" count f)]
    [#"foldr" (%error Contract #"foldr: given procedure does not accept ~a arguments: ~e" count f)]
    [_ (%error Contract
               #"~a: argument mismatch;\n the given procedure's expected number of arguments does not match the given number of lists\n  given procedure: ~e\n  given: ~a"
               (%string who) f count)]))

(define-syntax %plus-one-each (syntax-rules () [(_ count) count] [(_ count extra) (%+ count 1)]))
(define-syntax-rule (%check-fit who f count) (unless (%takes? f count) (%unfit who f count)))

;; `body` has `(call item extra ...)` for the call of `f` on an item of one list, or of several.
(define-syntax-rule (%define-mapping (name f extra ...) who check (items call) body)
  (define name
    (case-lambda
      [(f extra ... one)
       (%check-fit who f (%plus-one-each 1 extra ...))
       (let-syntax ([call (syntax-rules () [(_ . arguments) (f . arguments)])])
         (let ([items (check who one)]) body))]
      [(f extra ... one two)
       (let-syntax ([call (syntax-rules () [(_ row . last) (%match row [(%tuple a b) (f a b . last)])])])
         (let ([items (%pairs-of who f one two)])
           (%check-fit who f (%plus-one-each 2 extra ...))
           body))]
      [(f extra ... one . more)
       (let-syntax ([call
                     (syntax-rules () [(_ row) (%apply f row)] [(_ row last) (%apply f (append row (list last)))])])
         (let ([items (%rows who f (%cons one more))])
           (%check-fit who f (%plus-one-each (%+ 1 (%length more)) extra ...))
           body))])))

(%define-mapping (map f) #"map" %proper (items call)
  (let each ([items items]) (%match items [(%cons first rest) (%cons (call first) (each rest))] [_ '()])))

(%define-mapping (for-each f) #"for-each" %known-list (items call)
  (let each ([items items]) (%match items [(%cons first rest) (call first) (each rest)] [_ (%void)])))

(%define-mapping (andmap f) #"andmap" %known-list (items call)
  (let each ([items items])
    (%match items [(%cons last '()) (call last)] [(%cons first rest) (and (call first) (each rest))] [_ #t])))

(%define-mapping (ormap f) #"ormap" %known-list (items call)
  (let each ([items items])
    (%match items [(%cons last '()) (call last)] [(%cons first rest) (or (call first) (each rest))] [_ #f])))

(%define-mapping (foldl f init) #"foldl" %proper (items call)
  (let each ([items items] [result init])
    (%match items [(%cons first rest) (each rest (call first result))] [_ result])))

(%define-mapping (foldr f init) #"foldr" %proper (items call)
  (let each ([items items]) (%match items [(%cons first rest) (call first (each rest))] [_ init])))

(define (%keep keep? items)
  (%match items
    [(%cons first rest) (if (%call keep? first) (%cons first (%keep keep? rest)) (%keep keep? rest))]
    [_ '()]))

(define (filter keep? items)
  (%unary #"filter" keep?)
  (%keep (%lambda (item) (keep? item)) (%proper #"filter" items)))

;; The first tail of `items` whose first `item` passes `test`.
(define-syntax-rule (%search who place test) (%search-or #"~a: not a proper list: ~e" who place test))
(define-syntax-rule (%member who place test) (%search-or #"~a: not a proper list\n  in: ~e" who place test))
(define-syntax-rule (%search-or improper who (item items) test)
  (let search ([rest items])
    (%match rest
      [(%cons item more) (if test rest (search more))]
      ['() #f]
      [_ (%error Contract improper (%string who) items)])))

(define (memq value items) (%member #"memq" (item items) (%prim_same value item)))
(define (memv value items) (%member #"memv" (item items) (%prim_same value item)))
(define (memf found? items) (%unary #"memf" found?) (%search #"memf" (item items) (found? item)))
(define (findf found? items) (%unary #"findf" found?) (%first-of (%search #"findf" (item items) (found? item))))
(define (%first-of found) (%match found [(%cons first _) first] [_ #f]))

(define member
  (case-lambda
    [(value items) (%member #"member" (item items) (equal? value item))]
    [(value items same?) (%given #"member" same? 2) (%member #"member" (item items) (same? value item))]))

(define-syntax-rule (%look-up who (key items) test)
  (%first-of (%search who (item items)
                      (%match item
                        [(%cons key _) test]
                        [_ (%error Contract #"~a: non-pair found in list\n  non-pair: ~e\n  list: ~e"
                                   (%string who) item items)]))))

(define (assq value items) (%look-up #"assq" (key items) (%prim_same value key)))
(define (assv value items) (%look-up #"assv" (key items) (%prim_same value key)))
(define (assf found? items) (%unary #"assf" found?) (%look-up #"assf" (key items) (found? key)))

(define assoc
  (case-lambda
    [(value items) (%look-up #"assoc" (key items) (equal? value key))]
    [(value items same?) (%given #"assoc" same? 2) (%look-up #"assoc" (key items) (same? value key))]))

(define (remove value items [same? equal?])
  (%taking #"remove" same? 2)
  (let search ([rest (%known-list #"remove" items)] [passed '()])
    (%match rest
      [(%cons first more) (if (same? value first) (%reverse passed more) (search more (%cons first passed)))]
      [_ items])))

(define (remove* unwanted items [same? equal?])
  (%proper #"remove*" unwanted)
  (%taking #"remove*" same? 2)
  (%keep (%lambda (item) (not (%member #"remove*" (value unwanted) (same? value item)))) (%proper #"remove*" items)))

(define (remq value items) (remove value items eq?))
(define (remv value items) (remove value items eqv?))
(define (remq* unwanted items) (remove* unwanted items eq?))
(define (remv* unwanted items) (remove* unwanted items eqv?))

(define (sort items less? #:key [key #f] #:cache-keys? [cache? #f])
  (%proper #"sort" items)
  (%taking #"sort" less? 2)
  (when key (%unary #"sort" key))
  (cond [(not key) (%sort-unless-sorted items less?)]
        [cache? (map cdr (%sort (map (lambda (item) (%cons (key item) item)) items)
                                (lambda (a b) (less? (car a) (car b)))))]
        [else (%sort-unless-sorted items (lambda (a b) (less? (key a) (key b))))]))

;; Racket takes a list that is in order for its own result.
(define (%sort-unless-sorted items less?)
  (define (in-order? items) (%match items [(%cons a (%cons b _)) (and (not (less? b a)) (in-order? (cdr items)))] [_ #t]))
  (if (and (%> (%length items) 3) (in-order? items)) items (%sort items less?)))

(define (%sort items less?)
  (define (merge left right)
    (%match (%tuple left right)
      [(%tuple (%cons a more-left) (%cons b more-right))
       (if (less? b a) (%cons b (merge left more-right)) (%cons a (merge more-left right)))]
      [(%tuple '() _) right]
      [_ left]))
  (define (sorted items count)
    (cond [(%= count 0) '()]
          [(%= count 1) (list (car items))]
          [else (let ([half (%/ count 2)])
                  (merge (sorted items half) (sorted (list-tail items half) (%- count half))))]))
  (sorted items (%length (%proper #"sort" items))))

(define (mcons first rest) (Mpair! first rest))
(define (mpair? value) (%match value [(Mpair! _ _) #t] [_ #f]))
(define (mcar pair) (%match pair [(Mpair! first _) first] [_ (%wrong #"mcar" #"mpair?" pair)]))
(define (mcdr pair) (%match pair [(Mpair! _ rest) rest] [_ (%wrong #"mcdr" #"mpair?" pair)]))

(define (%as-pair pair) (%cons (mcar pair) (mcdr pair)))

(define (set-mcar! pair item)
  (%use cycles)
  (%match pair [(Mpair! _ _) (%array_set pair 0 item)] [_ (%wrong #"set-mcar!" #"mpair?" pair)]))

(define (set-mcdr! pair item)
  (%use cycles)
  (%match pair [(Mpair! _ _) (%array_set pair 1 item)] [_ (%wrong #"set-mcdr!" #"mpair?" pair)]))

(%module mzlib/compat)

(define (atom?@compat value) (not (pair? value)))

(%module rnrs/mutable-pairs-6)

(%alias set-car!@rnrs set-mcar!)
(%alias set-cdr!@rnrs set-mcdr!)
