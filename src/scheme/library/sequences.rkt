;;; Sequences as values, for a `for` clause that does not show what it goes through.

(%module racket/base)

;; A position in any sequence, which is a list or has one of the tags below.
(define (%cursor name sequence)
  (or (%start-of sequence)
      (%error Contract #"for: expected a sequence for ~a, got something else: ~e" name sequence)))

(define (%start-of sequence)
  (%match sequence
    [(Sequence~ (Starting start) _) (%call start)]
    [(Sequence~ cursor _) cursor]
    [(Set~ table) (%first-entry #"for" table KeyAlone)]
    [(Stream~ _ _) (Streaming sequence)]
    [(Later~ _) (Streaming sequence)]
    [(Table~ _ _) (%first-entry #"for" sequence KeyAndValue)]
    [(Frozen~ _ _ _ _) (%first-entry #"for" sequence KeyAndValue)]
    [(Queue!~ first _ _) first]
    [(Mpair! _ _) sequence]
    [(Input!~ _ _ _ _ _ _) (Producer %read-byte (list sequence) eof-object?)]
    [_ (cond [(exact-nonnegative-integer? sequence) (Range 0 sequence 1)]
             [(or (vector? sequence) (string? sequence)) (Indexed 0 (%array_length sequence) 1 sequence)]
             [else (and (list? sequence) sequence)])]))

;; A port is a sequence of bytes.
(define (%read-byte port)
  (%match (read-char port)
    [Eof Eof]
    [char (if (char<? char #\u80) (char->integer char) (%outside #"reading text outside ASCII as bytes is"))]))

(define (sequence? value) (and (%start-of value) #t))
(define (%sequence-of who value) (if (sequence? value) value (%wrong who #"sequence?" value)))

(define (sequence-generate sequence)
  (let ([cursor (%start-of (%sequence-of #"sequence-generate" sequence))] [advances? #f] [waiting #f])
    (define (more?)
      (unless waiting
        (when advances? (set! cursor (%advance cursor)))
        (set! waiting (if (%more? cursor) (%match (%item cursor) [Done Done] [item (%listed item)]) Done))
        (set! advances? #t))
      (not (eq? waiting Done)))
    (values more?
            (lambda ()
              (unless (more?) (%error Contract #"sequence has no more values"))
              (let ([all waiting]) (set! waiting #f) (%values all))))))

(define (%more? cursor)
  (%match cursor
    [(%cons _ _) #t]
    [(Mpair! _ _) #t]
    [(Range at end step) (%short-of? at end step)]
    [(Indexed at end step _) (%short-of? at end step)]
    [(Count _) #t]
    [(Entry _ _ _ _) #t]
    [(Producer _ _ _) #t]
    [(Streaming stream) (%if scheme #f (not (stream-empty? stream)))]
    [(Together cursors) (andmap %more? cursors)]
    [_ #f]))

(define (%item cursor)
  (%match cursor
    [(%cons first _) first]
    [(Mpair! first _) first]
    [(Range at _ _) at]
    [(Indexed at _ _ array) (%array_get array at)]
    [(Entry KeyAndValue key value _) (Values (list key value))]
    [(Entry KeyAlone key _ _) key]
    [(Entry ValueAlone _ value _) value]
    [(Entry AsPair key value _) (%cons key value)]
    [(Producer produce arguments stop?)
     (%match (%apply produce arguments) [item (if (and stop? (%apply stop? (%listed item))) Done (%opaque item))])]
    [(Streaming stream) (%if scheme #f (stream-first stream))]
    [(Together cursors) (let ([items (map %item cursors)]) (if (memq Done items) Done (%values items)))]
    [(Count at) at]))

(define (%advance cursor)
  (%match cursor
    [(%cons _ rest) rest]
    [(Mpair! _ rest) (%match rest [(Mpair! _ _) rest] [_ '()])]
    [(Range at end step) (Range (%prim_add at step) end step)]
    [(Indexed at end step array) (Indexed (%prim_add at step) end step array)]
    [(Entry view _ _ later) (%next-entry view later)]
    [(Producer _ _ _) cursor]
    [(Streaming stream) (%if scheme #f (Streaming (stream-rest stream)))]
    [(Together cursors) (Together (map %advance cursors))]
    [(Count at) (Count (%prim_add at 1))]))

(define in-range
  (case-lambda
    [(end) (in-range 0 end 1)]
    [(start end) (in-range start end 1)]
    [(start end step) (%check-range start end step) (Sequence~ (Range start end step) #"#<stream>")]))

(define (in-naturals [start 0]) (Sequence~ (Count (%count #"in-naturals" start)) #"#<stream>"))
(define (in-list items) (Sequence~ (%known-list #"in-list" items) #"#<stream>"))

(define (%in-items items) (Sequence~ items #"#<sequence>"))
(define (in-value value) (%in-items (list value)))
(define (%cursors sequences) (%map (%lambda (sequence) (%start-of (%sequence-of #"in-parallel" sequence))) sequences))

(define in-parallel
  (case-lambda [(only) (%sequence-of #"in-parallel" only)] [sequences (%in-items (Together (%cursors sequences)))]))

(define (in-indexed sequence) (in-parallel sequence (in-naturals)))

(define (%chained who sequences again?)
  (define (start)
    (define-values (later more? next) (values sequences (lambda () #f) #f))
    (define (produce)
      (cond [(more?) (next)]
            [(pair? later) (set!-values (more? next) (sequence-generate (car later))) (set! later (cdr later)) (produce)]
            [(and again? (pair? sequences)) (set! later sequences) (produce)]
            [else Done]))
    (Producer produce '() #f))
  (for-each (lambda (sequence) (%sequence-of who sequence)) sequences)
  (%in-items (Starting (%lambda () (start)))))

(define in-sequences
  (case-lambda [(only) (%sequence-of #"in-sequences" only)] [sequences (%chained #"in-sequences" sequences #f)]))

(define (in-cycle . sequences) (%chained #"in-cycle" sequences #t))

(define in-producer
  (case-lambda
    [(produce) (%in-items (Producer produce '() #f))]
    [(produce stop . arguments)
     (%in-items (Producer produce arguments (if (procedure? stop) stop (lambda (item) (eq? item stop)))))]))

(define (in-lines [port (current-input-port)] [mode 'any])
  (in-producer read-line eof (%input-port #"in-lines" port) (%line-mode #"in-lines" mode)))

(define (in-port [reader read] [port (current-input-port)])
  (in-producer (%taking #"in-port" reader 1) eof (%input-port #"in-port" port)))

(define (sequence->list sequence) (for/list ([item (%sequence-of #"sequence->list" sequence)]) item))

(define (sequence-for-each f sequence)
  (%function #"sequence-for-each" f)
  (let-values ([(more? next) (sequence-generate sequence)])
    (let each () (when (more?) (call-with-values next f) (each)))))

(define (sequence-fold f initial sequence)
  (%function #"sequence-fold" f)
  (let-values ([(more? next) (sequence-generate sequence)])
    (let each ([result initial]) (if (more?) (each (call-with-values next (lambda all (apply f result all)))) result))))

(define (%slice who array start end step)
  (let* ([length (%array_length array)] [end (or end length)])
    (%natural who start)
    (unless (and (%integers? end 0) (exact-integer? step) (not (zero? step)))
      (%wrong who #"(and/c exact-integer? (not/c zero?))" step))
    (unless (or (%< start length) (and (%= start length) (%= end length)))
      (%error Contract #"~a: starting index is out of range\n  starting index: ~e" (%string who) start))
    (unless (<= -1 end length)
      (%error Contract #"~a: stopping index is out of range\n  stopping index: ~e" (%string who) end))
    (when (if (< step 0) (%< start end) (%> start end))
      (%error Contract #"~a: starting index ~a than stopping index, but given a ~a step" (%string who)
              (if (< step 0) 'less 'more) (if (< step 0) 'negative 'positive)))
    (Sequence~ (Indexed start end step array) #"#<sequence>")))

(define (in-vector vector [start 0] [end #f] [step 1])
  (%slice #"in-vector" (%vector #"in-vector" vector) start end step))
(define (in-string string [start 0] [end #f] [step 1])
  (%slice #"in-string" (%chars #"in-string" string) start end step))
