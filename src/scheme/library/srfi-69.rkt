;;; SRFI 69's hash tables, and Guile's names for the same tables.

(%module r7rs)

(define (make-hash-table [same? equal?] . options)
  (%match same?
    [(%procedure _ _ #"eq?") (make-hasheq)]
    [(%procedure _ _ #"eqv?") (make-hasheqv)]
    [(%procedure _ _ #"equal?") (make-hash)]
    [(%procedure _ _ #"string=?") (make-hash)]
    [_ (if (procedure? same?) (%outside #"a hash table with this equality is") (make-hash))]))

(%alias hash-table? hash?)
(%alias hash-table-set! hash-set!)
(%alias hash-table-delete! hash-remove!)
(%alias hash-table-exists? hash-has-key?)
(%alias hash-table-contains? hash-has-key?)
(%alias hash-table-size hash-count)
(%alias hash-table-copy hash-copy)
(define (hash-table-keys table) (hash-keys table))
(define (hash-table-values table) (hash-values table))
(define (hash-table->alist table) (hash->list table))
(define (hash-table-walk table f) (%walk-table #"hash-table-walk" table f))

(define (hash-table-ref/default table key none)
  (%match (%hash-value #"hash-table-ref/default" table key) [Missing none] [value value]))

(define (hash-table-ref table key [failure (lambda () (error@r7rs "key not in table:" key))] . ignored)
  (%match (%hash-value #"hash-table-ref" table key) [Missing (if (procedure? failure) (failure) failure)] [value value]))

(define (hash-table-update! table key f . failure) (hash-set! table key (f (apply hash-table-ref table key failure))))
(define (hash-table-update!/default table key f none) (hash-set! table key (f (hash-table-ref/default table key none))))

(define (hash-table-fold table f initial)
  (foldl (lambda (pair result) (f (car pair) (cdr pair) result)) initial (hash->list table)))

(define (alist->hash-table pairs . options)
  (let ([table (apply make-hash-table options)])
    (for ([pair (in-list pairs)] #:unless (hash-has-key? table (car pair))) (hash-set! table (car pair) (cdr pair)))
    table))

(define (hash-ref@r7rs table key [none #f]) (hash-table-ref/default table key none))
(define (hash-set!@r7rs table key value) (hash-set! table key value) value)

(define (hash-remove!@r7rs table key)
  (%match (%hash-value #"hash-remove!" table key) [Missing #f] [value (hash-remove! table key) (%cons key value)]))
