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
(define (set-empty? set) (%= (set-count set) 0))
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
(define (set-first set) (car (set->list set)))
(define (set-rest set) (if (list? set) (cdr set) (set-remove set (set-first set))))
(define (set-map set f)
  (let ([results (map f (set->list set))]) (if (list? set) results (%reverse results))))
(define (set-for-each set f) (for-each f (set->list set)))
(define (in-set set) (if (list? set) (in-list set) (%in-items (set->list set))))

;; Two sets go together if both are lists, or if they compare their members alike.
(define (%like who set other)
  (define (kind set) (if (list? set) 'list (%hash-kind (%members who set))))
  (if (eq? (kind set) (kind other))
      other
      (%error Contract #"~a: set arguments have incompatible equivalence predicates" (%string who))))

(define (%persistent who set) (if (or (list? set) (set? set)) set (%wrong who #"(or/c set? list?)" set)))

(define (subset? part whole)
  (%like #"subset?" part whole)
  (andmap (lambda (item) (set-member? whole item)) (set->list part)))

(define (set=? a b) (and (subset? a b) (subset? b a)))

(define (set-union set . others)
  (for*/fold ([all (%persistent #"set-union" set)]) ([other (in-list others)]
                                                     [item (in-set (%like #"set-union" set other))])
    (set-add all item)))

(define (%kept who set others keep?)
  (for-each (lambda (other) (%like who set other)) others)
  (if (list? set)
      (reverse (filter keep? (remove-duplicates set)))
      (for/fold ([left (%persistent who set)]) ([item (in-set set)] #:unless (keep? item)) (set-remove left item))))

(define (set-subtract set . others)
  (if (list? set)
      (%kept #"set-subtract" set others (lambda (item) (not (ormap (lambda (other) (member item other)) others))))
      (for*/fold ([left (%persistent #"set-subtract" set)])
                 ([other (in-list others)] [item (in-set (%like #"set-subtract" set other))])
        (set-remove left item))))

(define (set-intersect set . others)
  (%kept #"set-intersect" set others (lambda (item) (andmap (lambda (other) (set-member? other item)) others))))

(define-syntax-rule (%add-member item set) (let ([new item]) (set-add set new)))
(%define-loops (for/set for*/set) (clauses body)
  (%loops ([all all (set)]) all #f (%for-with %add-member all) clauses body))
