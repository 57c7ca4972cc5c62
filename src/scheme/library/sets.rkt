;;; Sets. One is `Set~{table}`, around a hash table of its members.

(%module racket/set)

(define (%members who set) (%match set [(Set~ table) table] [_ (%wrong who #"set?" set)]))
(define (%entries items) (map (lambda (item) (%cons item #t)) (if (list? items) items (stream->list items))))
(define (list->set items) (Set~ (make-immutable-hash (%entries items))))
(define (list->seteq items) (Set~ (make-immutable-hasheq (%entries items))))
(define (set . items) (list->set items))
(define (seteq . items) (list->seteq items))
(define (mutable-set . items) (Set~ (make-hash (%entries items))))
(define (mutable-seteq . items) (Set~ (make-hasheq (%entries items))))
(define (set? value) (%match value [(Set~ table) (immutable? table)] [_ #f]))
(define (set-mutable? value) (%match value [(Set~ table) (not (immutable? table))] [_ #f]))

;; A list is a set too.
(define (set->list set) (if (list? set) set (hash-keys (%members #"set->list" set))))
(define (set-count set) (if (list? set) (length set) (hash-count (%members #"set-count" set))))
(define (set-empty? set) (if (list? set) (null? set) (hash-empty? (%members #"set-empty?" set))))
(define (set-member? set item)
  (if (list? set) (and (member item set) #t) (hash-has-key? (%members #"set-member?" set) item)))

(define (set-add set item)
  (cond [(not (list? set)) (Set~ (hash-set (%members #"set-add" set) item #t))]
        [(member item set) set]
        [else (%cons item set)]))

(define (set-remove set item)
  (if (list? set) (remove* (list item) set) (Set~ (hash-remove (%members #"set-remove" set) item))))
(define (set-add! set item) (hash-set! (%members #"set-add!" set) item #t))
(define (set-remove! set item) (hash-remove! (%members #"set-remove!" set) item))

(define (set-first set)
  (%match (if (list? set) set (%first-entry #"set-first" (%members #"set-first" set) #f))
    [(Entry _ item _ _) item]
    [(%cons item _) item]
    [_ (%wrong #"set-first" #"(and/c set? (not/c set-empty?))" set)]))

(define (set-rest set) (if (list? set) (cdr set) (set-remove set (set-first set))))
(define (set-map set f)
  (let ([results (map f (set->list set))]) (if (list? set) results (%reverse results))))
(define (in-set set) (if (list? set) (in-list set) (in-hash-keys (%members #"in-set" set))))

(define (set-for-each set f)
  (if (list? set)
      (for-each f set)
      (let ([table (%members #"set-for-each" set)])
        (%check-fit #"set-for-each" f 1)
        (%walk-table #"set-for-each" table (lambda (item _) (f item))))))

;; Two sets go together if both are lists, or if they compare their members alike.
(define (%like who set other)
  (define (kind set) (if (list? set) 'list (%hash-kind (%members who set))))
  (if (eq? (kind set) (kind other))
      other
      (%error Contract #"~a: set arguments have incompatible equivalence predicates" (%string who))))

(define (%persistent who set) (if (or (list? set) (set? set)) set (%wrong who #"(or/c set? list?)" set)))

(define (subset? part whole)
  (%like #"subset?" part whole)
  (if (list? part)
      (andmap (lambda (item) (set-member? whole item)) part)
      (or (eq? part whole)
          (and (%<= (set-count part) (set-count whole))
               (%every-entry? #"subset?" (%members #"subset?" part) (%lambda (item _) (set-member? whole item)))))))

(define (set=? a b) (and (subset? a b) (subset? b a)))

;; The set to start from: the immutable one whose count is `better?` than those of the others.
(define (%chosen who better? set others)
  (for/fold ([best (%persistent who set)]) ([other (in-list others)])
    (if (and (set? (%like who set other)) (%call better? (set-count other) (set-count best))) other best)))

(define (set-union set . others)
  (let ([largest (%chosen #"set-union" (%lambda (a b) (%> a b)) set others)])
    (for*/fold ([all largest]) ([other (in-list (remq largest (%cons set others)))] [item (in-set other)])
      (set-add all item))))

(define (%kept set keep?)
  (if (list? set)
      (reverse (filter keep? (remove-duplicates set)))
      (for/fold ([left set]) ([item (in-set set)] #:unless (keep? item)) (set-remove left item))))

(define (set-subtract set . others)
  (define (lacks? other item) (not (set-member? other item)))
  (for-each (lambda (other) (%like #"set-subtract" set other)) others)
  (if (list? set)
      (%kept set (lambda (item) (andmap (lambda (other) (lacks? other item)) others)))
      (for/fold ([left (%persistent #"set-subtract" set)]) ([other (in-list others)])
        (if (%< (set-count left) (set-count other))
            (%kept left (lambda (item) (lacks? other item)))
            (for/fold ([left left]) ([item (in-set other)]) (set-remove left item))))))

(define (set-intersect set . others)
  (let* ([smallest (%chosen #"set-intersect" (%lambda (a b) (%< a b)) set others)]
         [rest (remq smallest (%cons set others))])
    (if (and (null? rest) (set? set))
        set
        (%kept smallest (lambda (item) (andmap (lambda (other) (set-member? other item)) rest))))))

(define-syntax-rule (%add-member item set) (let ([new item]) (set-add set new)))
(%define-loops (for/set for*/set) (clauses body)
  (%loops ([all all (set)]) all #f (%for-with %add-member all) clauses body))
