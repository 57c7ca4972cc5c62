;;; SRFI 1's lists, with R6RS's names for some of the same.

(%module r7rs)

(%share second third fourth fifth sixth seventh eighth ninth tenth filter partition take-right drop-right split-at)
(%alias cons* list*)
(%alias first@r7rs car)
(%alias take@r7rs list-head)
(%alias drop@r7rs list-tail)

(define (list-tabulate count f)
  (let down ([at (%- (%natural #"list-tabulate" count) 1)] [later '()])
    (if (%< at 0) later (down (%- at 1) (%cons (f at) later)))))

(define (iota count [start 0] [step 1])
  (list-tabulate (inexact->exact count) (lambda (at) (%infected (+ start (* at step)) count step))))

(define (null-list? items)
  (cond [(pair? items) #f] [(null? items) #t] [else (%error Fail #"not a proper list in null-list?")]))
(define (not-pair? value) (not (pair? value)))
(define (xcons rest first) (%cons first rest))
(define (last-pair@r7rs items) (if (null? items) items (last-pair items)))
(define (last@r7rs items) (car (last-pair items)))
(define (concatenate lists) (%concatenate (%proper #"concatenate" lists)))
(define (append-reverse front back) (%reverse (%proper #"append-reverse" front) back))
(define (zip items . lists) (apply map@r7rs list items lists))
(define (acons key value items) (%cons (%cons key value) items))
(%alias alist-cons acons)

(%define-walk (fold f initial) #"fold" (items step)
  (let each ([rest items] [result initial]) (step rest (call more) (each more (call result)) result)))

(%define-walk (fold-right f initial) #"fold-right" (items step)
  (let each ([rest items]) (step rest (call more) (call (each more)) initial)))

(define (fold-left f initial items . lists)
  (foldl (lambda (row result) (apply f result row)) initial (apply zip items lists)))

(%define-walk (count@r7rs f) #"count" (items step)
  (let each ([rest items] [n 0]) (step rest (call more) (each more (if (call) (%+ n 1) n)) n)))

(%define-walk (filter-map@r7rs f) #"filter-map" (items step)
  (let each ([rest items])
    (step rest (call more) (let ([found (call)]) (if found (%cons found (each more)) (each more))) '())))

(define (append-map@r7rs f items . lists) (%concatenate (apply map@r7rs f items lists)))

(%define-walk (list-index f) #"list-index" (items step)
  (let each ([rest items] [at 0]) (step rest (call more) (if (call) at (each more (%+ at 1))) #f)))

;; The last call is in tail position.
(define-syntax-rule (%define-quantifier name who join end)
  (%define-walk (name f) who (items step)
    (let each ([rest items])
      (step rest (call more) (step more (ignored later) (join (call) (each more)) (call)) end))))

(%define-quantifier any #"any" or #f)
(%define-quantifier every #"every" and #t)
(%alias exists any)
(%alias for-all every)

(define (reduce f none items) (%function #"reduce" f) (if (null? items) none (fold f (car items) (cdr items))))

(define (reduce-right f none items)
  (%function #"reduce-right" f)
  (if (null? items) none (fold-right f (last items) (drop-right items 1))))

(define (unfold stop? item next seed [tail (lambda (seed) '())])
  (for-each (lambda (f) (%function #"unfold" f)) (list stop? item next tail))
  (let each ([seed seed])
    (if (stop? seed) (tail seed) (let* ([later (next seed)] [first (item seed)]) (%cons first (each later))))))

(define (find-tail test items)
  (%function #"find-tail" test)
  (let search ([rest items]) (and (not (null? rest)) (if (test (car rest)) rest (search (cdr rest))))))

(define (find test items) (%first-of (find-tail test items)))
(%alias memp find-tail)
(define (assp test items) (find (lambda (pair) (test (car pair))) items))

(define (span test items)
  (%function #"span" test)
  (let each ([rest items] [front '()])
    (if (and (not (null? rest)) (test (car rest)))
        (each (cdr rest) (%cons (car rest) front))
        (values (%reverse front) rest))))

(define (break test items) (%function #"break" test) (span (lambda (item) (not (test item))) items))
(define (take-while test items) (let-values ([(front back) (span test items)]) front))
(define (drop-while test items) (or (find-tail (negate test) items) '()))

(define (%without test items) (%keep (%lambda (item) (not (test item))) (%proper #"remove" items)))
(define (delete value items [same? equal?])
  (%function #"delete" same?)
  (%without (lambda (item) (same? value item)) items))
(define (alist-delete key items [same? equal?]) (delete key items (lambda (key pair) (same? key (car pair)))))
(define (alist-copy items) (map (lambda (pair) (%cons (car pair) (cdr pair))) items))

(define (delete-duplicates items [same? equal?])
  (%function #"delete-duplicates" same?)
  (let each ([rest (%proper #"delete-duplicates" items)] [kept '()])
    (%match rest
      [(%cons item more)
       (each more (if (any (lambda (earlier) (same? earlier item)) kept) kept (append kept (list item))))]
      [_ kept])))

;; SRFI 1 takes a test, and Chez a value.
(define (remove@r7rs what items) (if (procedure? what) (%without what items) (delete what items)))

(define (%among? same? item items) (any (lambda (other) (same? item other)) items))

(define (lset-adjoin same? items . more)
  (%function #"lset-adjoin" same?)
  (foldl (lambda (new all) (if (any (lambda (old) (same? old new)) all) all (%cons new all))) items more))

(define (lset-union same? . lists)
  (%function #"lset-union" same?)
  (foldl (lambda (new all) (if (or (null? all) (eq? new all)) new (apply lset-adjoin same? all new))) '() lists))

(define (lset-intersection same? items . others)
  (%function #"lset-intersection" same?)
  (filter (lambda (item) (every (lambda (other) (%among? same? item other)) others)) items))

(define (lset-difference same? items . others)
  (%function #"lset-difference" same?)
  (if (null? others) items (%without (lambda (item) (any (lambda (other) (%among? same? item other)) others)) items)))

(define (append! . lists)
  (reduce-right (lambda (front back)
                  (if (null? front) back (begin (set-cdr! (last-pair (%proper #"append!" front)) back) front)))
                '()
                lists))

(define (reverse! items [tail '()])
  (let turn ([items (%proper #"reverse!" items)] [done tail])
    (%match items [(%cons _ rest) (set-cdr! items done) (turn rest items)] [_ done])))

(define (circular-list first . rest) (let ([items (%cons first rest)]) (set-cdr! (last-pair items) items) items))
