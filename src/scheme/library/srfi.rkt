;;; What Scheme programs take for granted beyond R7RS: the common names of SRFIs, of Guile and of Chez.

(%module r7rs)

(%share add1 sub1 void gensym printf fprintf box box? unbox set-box! list* random time identity const compose negate
        bitwise-and bitwise-ior bitwise-xor bitwise-not arithmetic-shift exact-nonnegative-integer? keyword?
        andmap ormap pretty-print call-with-output-string with-output-to-string call-with-input-string
        with-input-from-string string-join
        first second third fourth fifth sixth seventh eighth ninth tenth last last-pair take drop take-right
        drop-right split-at filter partition filter-map append-map count remq remv)

(%alias 1+ add1)
(%alias 1- sub1)
(%alias -1+ sub1)
(%alias cons* list*)
(%alias list-head take)
(%alias list-tabulate build-list)
(%alias logand bitwise-and)
(%alias logior bitwise-ior)
(%alias logxor bitwise-xor)
(%alias ash arithmetic-shift)
(%alias force-output flush-output-port)
(define *unspecified* (%void))

(define-syntax-rule (receive formals value first rest ...) (let-values ([formals value]) first rest ...))
(define-syntax-rule (cons-stream first rest) (%cons first (delay@r7rs rest)))

(define-syntax fluid-let
  (syntax-rules ()
    [(_ bindings . body) (%fluid-let bindings () . body)]))

(define-syntax %fluid-let
  (syntax-rules ()
    [(_ ([name value] . more) (done ...) . body) (%fluid-let more (done ... [name value other]) . body)]
    [(_ () ([name value other] ...) . body)
     (let ([other value] ...)
       (define (swap!) (let ([held name]) (set! name other) (set! other held)) ... (%void))
       (dynamic-wind swap! (lambda () . body) swap!))]))

(define-syntax and-let*
  (syntax-rules ()
    [(_ ()) #t]
    [(_ () . body) (let () . body)]
    [(_ ([name value])) value]
    [(_ ([test])) test]
    [(_ ([name value] . more) . body) (let ([name value]) (and name (and-let* more . body)))]
    [(_ ([test] . more) . body) (and test (and-let* more . body))]
    [(_ (name . more) . body) (and-let* ([name] . more) . body)]))

(define-syntax-rule (cut part ...) (%cut () () part ...))
(define-syntax %cut
  (syntax-rules (<> <...>)
    [(_ formals call) (lambda formals call)]
    [(_ (formal ...) (done ...) <...>) (lambda (formal ... . rest) (apply done ... rest))]
    [(_ (formal ...) (done ...) <> . more) (%cut (formal ... slot) (done ... slot) . more)]
    [(_ formals (done ...) part . more) (%cut formals (done ... part) . more)]))

;; Guile's `while`, without `break` and `continue`.
(define-syntax-rule (while test body ...) (let again () (if test (begin body ... (again)) #f)))

(define (format@r7rs to . rest)
  (cond [(string? to) (apply format to rest)]
        [(not to) (apply format rest)]
        [else (apply fprintf (if (eq? to #t) (current-output-port) to) rest)]))

(%alias simple-format format@r7rs)

;; Guile takes the sequence first, and Chez the procedure.
(define (sort@r7rs a b)
  (cond [(procedure? a) (sort@r7rs b a)]
        [(vector? a) (list->vector (%sort (vector->list a) b))]
        [else (%sort a b)]))

(%alias list-sort sort@r7rs)
(define (string-prefix?@r7rs part string) (string-prefix? string part))
(define (string-suffix?@r7rs part string) (string-suffix? string part))
(define (string-split@r7rs string separator) (%pieces string (make-string 1 separator)))
(define (string-contains string part)
  (for/first ([at (in-range (+ (string-length string) 1))] #:when (%occurs-at? string part at)) at))
(define (string-index string wanted)
  (index-where (string->list string) (if (char? wanted) (lambda (char) (eq? char wanted)) wanted)))
(define (string-reverse string) (list->string (reverse (string->list string))))
(define (atom? value) (not (pair? value)))
(define (string-null? string) (%= (string-length string) 0))
(define (symbol-append . symbols) (string->symbol (apply string-append (map symbol->string symbols))))
(define (assq-ref items key) (let ([found (assq key items)]) (and found (cdr found))))
(define (assv-ref items key) (assq-ref items key))
(define (assoc-ref items key) (let ([found (assoc key items)]) (and found (cdr found))))

;;; SRFI 1

(define (iota count [start 0] [step 1]) (build-list count (lambda (at) (+ start (* at step)))))
(define (null-list? items) (null? items))
(define (not-pair? value) (not (pair? value)))
(define (xcons rest first) (%cons first rest))
(define (concatenate lists) (%concatenate lists))
(define (append-reverse front back) (%reverse front back))
(define (zip . lists) (%shortest-rows lists))
(define (acons key value items) (%cons (%cons key value) items))
(%alias alist-cons acons)

(define fold
  (case-lambda
    [(f initial items) (foldl f initial items)]
    [(f initial . lists)
     (foldl (lambda (row result) (%apply f (append row (list result)))) initial (%shortest-rows lists))]))

(define fold-right
  (case-lambda
    [(f initial items) (foldr f initial items)]
    [(f initial . lists)
     (foldr (lambda (row result) (%apply f (append row (list result)))) initial (%shortest-rows lists))]))

(define (fold-left f initial . lists) (foldl (lambda (row result) (apply f result row)) initial (%shortest-rows lists)))
(define (reduce f none items) (if (null? items) none (foldl f (car items) (cdr items))))
(define (reduce-right f none items) (if (null? items) none (foldr f (last items) (drop-right items 1))))

(define (unfold stop? item next seed [tail (lambda (seed) '())])
  (if (stop? seed) (tail seed) (%cons (item seed) (unfold stop? item next (next seed) tail))))

(define any
  (case-lambda
    [(test items) (ormap test items)]
    [(test . lists) (ormap (lambda (row) (%apply test row)) (%shortest-rows lists))]))
(define every
  (case-lambda
    [(test items) (andmap test items)]
    [(test . lists) (andmap (lambda (row) (%apply test row)) (%shortest-rows lists))]))
(%alias exists any)
(%alias for-all every)
(define (find test items) (findf test items))
(define (find-tail test items) (memf test items))
(%alias memp find-tail)
(define (assp test items) (assf test items))
(define (list-index test . lists) (index-where (%shortest-rows lists) (lambda (row) (%apply test row))))
(define (take-while test items) (takef items test))
(define (drop-while test items) (dropf items test))
(define (span test items) (splitf-at items test))
(define (break test items) (splitf-at items (negate test)))
(define (delete value items [same? equal?]) (filter-not (lambda (item) (same? value item)) items))
(define (delq value items) (delete value items eq?))
(define (delete-duplicates items [same? equal?])
  (remove-duplicates items (lambda (later earlier) (same? earlier later))))
(define (alist-delete key items [same? equal?]) (filter-not (lambda (pair) (same? key (car pair))) items))
(define (alist-copy items) (map (lambda (pair) (%cons (car pair) (cdr pair))) items))

;; SRFI 1 takes a test, and Chez a value.
(define (remove@r7rs what items) (if (procedure? what) (filter-not what items) (delete what items)))

(define (lset-adjoin same? items . more)
  (foldl (lambda (new all) (if (any (lambda (old) (same? old new)) all) all (%cons new all))) items more))
(define (lset-union same? . lists)
  (reduce (lambda (new all) (if (null? all) new (apply lset-adjoin same? all new))) '() lists))
(define (lset-intersection same? items . others)
  (filter (lambda (item) (every (lambda (other) (member item other same?)) others)) items))
(define (lset-difference same? items . others)
  (filter-not (lambda (item) (any (lambda (other) (member item other same?)) others)) items))

(define (append! . lists)
  (reduce-right (lambda (front back) (if (null? front) back (begin (set-cdr! (last-pair front) back) front))) '()
                lists))

(define (reverse! items)
  (let turn ([items items] [done '()])
    (%match items [(%cons _ rest) (set-cdr! items done) (turn rest items)] [_ done])))

(define (circular-list . items) (set-cdr! (last-pair items) items) items)

;;; SRFI 69, and Guile's names for the same tables

(define (make-hash-table [same? equal?] . options)
  (%match same?
    [(%procedure _ _ #"eq?") (make-hasheq)]
    [(%procedure _ _ #"eqv?") (make-hasheqv)]
    [(%procedure _ _ #"equal?") (make-hash)]
    [(%procedure _ _ #"string=?") (make-hash)]
    [_ (if (number? same?) (make-hash) (%outside #"a hash table with this equality is"))]))

(%share hash-set! hash-remove!)
(%alias hash-table? hash?)
(%alias hash-table-set! hash-set!)
(%alias hash-table-delete! hash-remove!)
(%alias hash-table-exists? hash-has-key?)
(%alias hash-table-contains? hash-has-key?)
(%alias hash-table-size hash-count)
(%alias hash-table-keys hash-keys)
(%alias hash-table-values hash-values)
(%alias hash-table->alist hash->list)
(%alias hash-table-walk hash-for-each)
(%alias hash-table-copy hash-copy)
(%alias hash-table-ref hash-ref)
(%alias hash-table-update! hash-update!)
(define (hash-table-ref/default table key none)
  (%match (%hash-value #"hash-table-ref/default" table key) [Missing none] [value value]))
(define (hash-table-update!/default table key f none) (hash-set! table key (f (hash-table-ref/default table key none))))
(define (hash-table-fold table f initial)
  (foldl (lambda (pair result) (f (car pair) (cdr pair) result)) initial (hash->list table)))
(define (hash-ref@r7rs table key [none #f]) (hash-table-ref/default table key none))

(define (alist->hash-table pairs . options)
  (let ([table (apply make-hash-table options)])
    (for ([pair (in-list pairs)] #:unless (hash-has-key? table (car pair))) (hash-set! table (car pair) (cdr pair)))
    table))

;;; SRFI 64, which reports as Guile's does, and writes no log

(define %open-groups (%cell 0))
(define %passes (%cell 0))
(define %failures (%cell 0))

(define (test-begin@r7rs name . count)
  (when (%= (%get %open-groups) 0)
    (%set! %passes 0)
    (%set! %failures 0)
    (printf "%%%% Starting test ~a  (Writing full log to \"~a.log\")\n" name name))
  (%set! %open-groups (%+ (%get %open-groups) 1)))

(define (test-end . name)
  (%set! %open-groups (%- (%get %open-groups) 1))
  (when (%= (%get %open-groups) 0)
    (when (%> (%get %passes) 0) (printf "# of expected passes      ~a\n" (%get %passes)))
    (when (%> (%get %failures) 0) (printf "# of unexpected failures  ~a\n" (%get %failures)))))

(define-syntax-rule (test-group name form ...)
  (let ([title name]) (dynamic-wind (lambda () (test-begin@r7rs title)) (lambda () form ... (%void)) test-end)))

(define (%judge name passes?)
  (let ([count (if passes? %passes %failures)])
    (%set! count (%+ (%get count) 1))
    (unless passes? (printf "FAIL ~a\n" name))))

(define-syntax-rule (%define-test name (operand ...) test)
  (define-syntax name
    (syntax-rules ()
      [(_ operand ...) (name "" operand ...)]
      [(_ title operand ...) (%judge title test)])))

(%define-test test-assert (value) (false-if-exception value))
(%define-test test-equal (expected value) (equal? expected (false-if-exception value)))
(%define-test test-eqv (expected value) (eqv? expected (false-if-exception value)))
(%define-test test-eq (expected value) (eq? expected (false-if-exception value)))
(%define-test test-approximate (expected value margin) (false-if-exception (<= (abs (- expected value)) margin)))

(define-syntax test-error
  (syntax-rules ()
    [(_ body) (test-error "" #t body)]
    [(_ kind body) (test-error "" kind body)]
    [(_ title kind body) (%judge title (guard (raised [else #t]) body #f))]))
