;;; `for` and its family.
;;;
;;; Each run of clauses is a loop. When an inner loop ends it calls the outer one, so the
;;; accumulators travel as arguments and never as multiple values.

(%module racket/base)

(define-syntax-rule (%define-loops (for for*) (clauses body) expansion)
  (begin
    (define-syntax-rule (for clauses . body) (%with-nesting #f expansion))
    (define-syntax-rule (for* clauses . body) (%with-nesting #t expansion))))
(define-syntax-rule (%with-nesting nested (head operand ...)) (head nested operand ...))

(%define-loops (for for*) (clauses body)
  (%loops () (%void) #f %for-effect clauses body))
(%define-loops (for/list for*/list) (clauses body)
  (%loops ([all all '()]) (%reverse all) #f (%for-with %cons all) clauses body))
(%define-loops (for/sum for*/sum) (clauses body)
  (%loops ([sum sum 0]) sum #f (%for-with + sum) clauses body))
(%define-loops (for/product for*/product) (clauses body)
  (%loops ([product product 1]) product #f (%for-with * product) clauses body))
(%define-loops (for/and for*/and) (clauses body)
  (%loops ([last last #t]) last (not last) %for-values clauses body))
(%define-loops (for/or for*/or) (clauses body)
  (%loops ([last last #f]) last last %for-values clauses body))
(%define-loops (for/first for*/first) (clauses body)
  (%loops ([first first #f]) first #t %for-values clauses body))
(%define-loops (for/last for*/last) (clauses body)
  (%loops ([last last #f]) last #f %for-values clauses body))

(define-syntax-rule (%define-vector-loop name listing folding)
  (define-syntax name
    (syntax-rules ()
      [(_ #:length count #:fill filler clauses . body)
       (let ([vector (make-vector count filler)])
         (folding ([at 0] #:result vector) (#:when (%> (vector-length vector) 0) . clauses)
           (vector-set! vector at (let () . body))
           #:break (%= (%+ at 1) (vector-length vector))
           (%+ at 1)))]
      [(_ #:length count clauses . body) (name #:length count #:fill 0 clauses . body)]
      [(_ clauses . body) (list->vector (listing clauses . body))])))

(%define-vector-loop for/vector for/list for/fold)
(%define-vector-loop for*/vector for*/list for*/fold)

(define-syntax-rule (for/lists (name ...) clauses first rest ...)
  (for/fold ([name '()] ... #:result (values (reverse name) ...)) clauses
    (call-with-values (lambda () first rest ...) (lambda items (%values (map cons items (list name ...)))))))

(define-syntax-rule (for/fold accumulators clauses . body) (%fold #f accumulators () clauses body))
(define-syntax-rule (for*/fold accumulators clauses . body) (%fold #t accumulators () clauses body))

;; The loops carry each accumulator under a name of their own, which no clause can shadow.
(define-syntax %fold
  (syntax-rules ()
    [(_ nested () ([name held init] ...) clauses body)
     (%loops nested ([name held init] ...) (values held ...) #f %for-values clauses body)]
    [(_ nested (#:result result) ([name held init] ...) clauses body)
     (%loops nested ([name held init] ...) (let ([name held] ...) result) #f %for-values clauses body)]
    [(_ nested ([name init] . more) (done ...) clauses body)
     (%fold nested more (done ... [name held init]) clauses body)]))

;; `result` ends the loops, as it does after a turn for which `stop` holds.
(define-syntax-rule (%loops nested ([name held init] ...) result stop collect clauses body)
  (let ([held init] ...)
    (let ([finish (lambda (held ...) result)])
      (%clauses (nested ([name held] ...) (finish held ...) stop collect body)
                (finish held ...) () clauses))))

;; `next` goes on with the innermost loop so far. `run` is the sequences that step together.
(define-syntax %clauses
  (syntax-rules ()
    [(_ (nested names finish stop collect body) next () ())
     (%turn (names finish stop collect next) () body)]
    [(_ all next () (#:when test . more)) (if test (%clauses all next () more) next)]
    [(_ all next () (#:unless test . more)) (if test next (%clauses all next () more))]
    [(_ (nested names finish . others) next () (#:break test . more))
     (if test finish (%clauses (nested names finish . others) next () more))]
    [(_ (nested names finish stop . others) next () (#:final test . more))
     (let ([last? test]) (%clauses (nested names finish (or last? stop) . others) (if last? finish next) () more))]
    [(_ (#t . others) next (one) clauses) (%run (#t . others) next (one) clauses)]
    [(_ all next run ([(name) sequence] . more)) (%sequence sequence name all next run more)]
    [(_ all next (run ...) ([(name ...) sequence] . more))
     (%clauses all next
               (run ...
                    [([from (%cursor '(name ...) sequence)]) at from
                     (%more? at)
                     ((name ...) any)
                     (%item at)
                     (%advance at)])
               more)]
    [(_ all next run ([name sequence] . more)) (%sequence sequence name all next run more)]
    [(_ all next (first . rest) clauses) (%run all next (first . rest) clauses)]))

;; A sequence is its bindings, its position and the first one, its test, its item and its step.
(define-syntax %sequence
  (syntax-rules (in-range in-naturals in-list in-vector in-string)
    [(_ (in-range end) . rest) (%sequence (in-range 0 end) . rest)]
    [(_ (in-range start end) name all next (run ...) more)
     (%clauses all next
               (run ... [([from start] [to end] [checked (%check-range from to 1)])
                         at from (%prim_less at to) name at (%prim_add at 1)])
               more)]
    [(_ (in-range start end step) name all next (run ...) more)
     (%clauses all next
               (run ... [([from start] [to end] [by step] [checked (%check-range from to by)])
                         at from (%short-of? at to by) name at (%prim_add at by)])
               more)]
    [(_ (in-naturals) . rest) (%sequence (in-naturals 0) . rest)]
    [(_ (in-naturals start) name all next (run ...) more)
     (%clauses all next
               (run ... [([from (%count #"in-naturals" start)]) at from #t name at (%prim_add at 1)])
               more)]
    [(_ (in-list items) name all next (run ...) more)
     (%clauses all next
               (run ... [([from (%known-list #"in-list" items)]) at from (pair? at) name (car at) (cdr at)])
               more)]
    [(_ (in-vector items) . rest) (%sequence #:array (%vector #"in-vector" items) . rest)]
    [(_ (in-string items) . rest) (%sequence #:array (%chars #"in-string" items) . rest)]
    [(_ #:array items name all next (run ...) more)
     (%clauses all next
               (run ... [([whole items] [size (%array_length whole)])
                         at 0 (%< at size) name (%array_get whole at) (%+ at 1)])
               more)]
    [(_ sequence name all next (run ...) more)
     (%clauses all next
               (run ... [([from (%cursor 'name sequence)]) at from (%more? at) ((name) any) (%item at) (%advance at)])
               more)]))

(define-syntax-rule (%run (nested ([name held] ...) . others) next
                          ([(binding ...) at first test variable item step] ...)
                          clauses)
  (let* (binding ... ...)
    (let loop ([held held] ... [at first] ...)
      (if (and test ...)
          (let ([name held] ...)
            (%with-items ([variable item] ...) () next
                         (%clauses (nested ([name held] ...) . others) (loop held ... step ...) () clauses)))
          next))))

;; The item of any sequence may be several values, or `Done` if it turns out to have no more.
(define-syntax %with-items
  (syntax-rules ()
    [(_ () bindings next body) (let-values bindings body)]
    [(_ ([(names any) item] . more) (binding ...) next body)
     (%match item
       [Done next]
       [found (%with-items more (binding ... [names (%if Values (%opaque found) found)]) next body)])]
    [(_ ([name item] . more) (binding ...) next body) (%with-items more (binding ... [(name) item]) next body)]))

(define-syntax %turn
  (syntax-rules ()
    [(_ (names finish . others) (before ...) (#:break test . more))
     (let () before ... (if test finish (%turn (names finish . others) () more)))]
    [(_ all (before ...) (form . more)) (%turn all (before ... form) more)]
    [(_ (([name held] ...) finish stop collect next) (first rest ...) ())
     (%collect collect (held ...) (let ([name held] ...) first rest ...) (if stop finish next))]))

(define-syntax %collect
  (syntax-rules (%for-effect %for-values %for-with)
    [(_ %for-effect () value then) (begin value then)]
    [(_ %for-values held value then) (let-values ([held value]) then)]
    [(_ (%for-with join so-far) held value then) (let ([so-far (join value so-far)]) then)]))

(define (%check-range from to by)
  (unless (%prim_both #"number" from to) (%fail (Unfit #"in-range" #"real?" #"number") from to))
  (unless (number? by) (%wrong #"in-range" #"real?" by)))

(define-syntax-rule (%short-of? at end step) (if (%prim_less step 0) (%prim_less end at) (%prim_less at end)))
