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
               (run ... [([from (%natural #"in-naturals" start)]) at from #t name at (%+ at 1)])
               more)]
    [(_ (in-list items) name all next (run ...) more)
     (%clauses all next
               (run ... [([from (%proper #"in-list" items)]) at from (pair? at) name (car at) (cdr at)])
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

;; A position in any sequence, which is a list or has one of the tags below.
(define (%cursor name sequence)
  (%match sequence
    [(Sequence~ cursor _) cursor]
    [(Set~ table) (hash-keys table)]
    [(Stream~ _ _) (Streaming sequence)]
    [(Later~ _) (Streaming sequence)]
    [(Table~ _ _) (Entries (hash->list sequence))]
    [(Frozen~ _ _ _ _) (Entries (hash->list sequence))]
    [_ (cond [(exact-nonnegative-integer? sequence) (Range 0 sequence 1)]
             [(or (vector? sequence) (string? sequence)) (Indexed 0 (%array_length sequence) 1 sequence)]
             [(list? sequence) sequence]
             [else (%error Contract #"for: expected a sequence for ~a, got something else: ~e"
                           name sequence)])]))

(define (%more? cursor)
  (%match cursor
    [(%cons _ _) #t]
    [(Range at end step) (%short-of? at end step)]
    [(Indexed at end step _) (%short-of? at end step)]
    [(Count _) #t]
    [(Entries pairs) (pair? pairs)]
    [(Producer _ _ _) #t]
    [(Streaming stream) (%if scheme #f (not (stream-empty? stream)))]
    [(Together cursors) (andmap %more? cursors)]
    [(Chained cursor later) (or (%more? cursor) (%more? (%call later)))]
    [_ #f]))

(define (%item cursor)
  (%match cursor
    [(%cons first _) first]
    [(Range at _ _) at]
    [(Indexed at _ _ array) (%array_get array at)]
    [(Entries (%cons (%cons key value) _)) (Values (list key value))]
    [(Producer produce arguments stop?)
     (%match (%apply produce arguments) [item (if (and stop? (%apply stop? (%listed item))) Done (%opaque item))])]
    [(Streaming stream) (%if scheme #f (stream-first stream))]
    [(Together cursors) (let ([items (map %item cursors)]) (if (memq Done items) Done (%values items)))]
    [(Chained cursor later) (%item (if (%more? cursor) cursor (%call later)))]
    [(Count at) at]))

(define (%advance cursor)
  (%match cursor
    [(%cons _ rest) rest]
    [(Range at end step) (Range (%prim_add at step) end step)]
    [(Indexed at end step array) (Indexed (%+ at step) end step array)]
    [(Entries (%cons _ rest)) (Entries rest)]
    [(Producer _ _ _) cursor]
    [(Streaming stream) (%if scheme #f (Streaming (stream-rest stream)))]
    [(Together cursors) (Together (map %advance cursors))]
    [(Chained cursor later) (if (%more? cursor) (Chained (%advance cursor) later) (%advance (%call later)))]
    [(Count at) (Count (%+ at 1))]))

(define in-range
  (case-lambda
    [(end) (in-range 0 end 1)]
    [(start end) (in-range start end 1)]
    [(start end step) (%check-range start end step) (Sequence~ (Range start end step) #"#<stream>")]))

(define (in-naturals [start 0]) (Sequence~ (Count (%natural #"in-naturals" start)) #"#<stream>"))
(define (in-list items) (Sequence~ (%proper #"in-list" items) #"#<stream>"))

(define (%in-items items) (Sequence~ items #"#<sequence>"))
(define (in-value value) (%in-items (list value)))
(define (%cursors sequences) (%map (%lambda (sequence) (%cursor 'sequence sequence)) sequences))
(define (in-parallel . sequences) (%in-items (Together (%cursors sequences))))
(define (in-indexed sequence) (in-parallel sequence (in-naturals)))

(define (%chain-of cursors again)
  (%match cursors
    [(%cons first rest) (Chained first (%lambda () (%chain-of rest again)))]
    [_ (if (null? again) '() (%chain-of again again))]))

(define (in-sequences . sequences) (%in-items (%chain-of (%cursors sequences) '())))
(define (in-cycle . sequences) (let ([cursors (%cursors sequences)]) (%in-items (%chain-of cursors cursors))))

(define in-producer
  (case-lambda
    [(produce) (%in-items (Producer produce '() #f))]
    [(produce stop . arguments)
     (%in-items (Producer produce arguments (if (procedure? stop) stop (lambda (item) (eq? item stop)))))]))

(define (in-lines [port (current-input-port)]) (in-producer read-line eof port))
(define (in-port [reader read] [port (current-input-port)]) (in-producer reader eof port))
(define (sequence->list sequence) (for/list ([item sequence]) item))

(define (%slice who array start end step)
  (let* ([length (%array_length array)] [end (or end length)])
    (%natural who start)
    (unless (and (%integers? end step) (not (%= step 0))) (%wrong who #"(and/c exact-integer? (not/c zero?))" step))
    (unless (or (%< start length) (and (%= start length) (%= end length)))
      (%error Contract #"~a: starting index is out of range\n  starting index: ~e" (%string who) start))
    (unless (<= -1 end length)
      (%error Contract #"~a: stopping index is out of range\n  stopping index: ~e" (%string who) end))
    (when (if (%< step 0) (%< start end) (%> start end))
      (%error Contract #"~a: starting index ~a than stopping index, but given a ~a step" (%string who)
              (if (%< step 0) 'less 'more) (if (%< step 0) 'negative 'positive)))
    (Sequence~ (Indexed start end step array) #"#<sequence>")))

(define (in-vector vector [start 0] [end #f] [step 1])
  (%slice #"in-vector" (%vector #"in-vector" vector) start end step))
(define (in-string string [start 0] [end #f] [step 1])
  (%slice #"in-string" (%chars #"in-string" string) start end step))
