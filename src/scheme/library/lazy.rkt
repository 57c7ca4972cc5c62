;;; What computes on demand: Racket's promises, streams and generators.

(%module racket/promise)

;; Its state is `(Delayed thunk)`, `(Lazy thunk)`, `Running`, `(Forced result)` or `(Failed raised)`.
(define-syntax-rule (delay first rest ...) (Promise!~ (Delayed (%lambda () first rest ...))))
(define-syntax-rule (lazy first rest ...) (Promise!~ (Lazy (%lambda () first rest ...))))
(define (promise? value) (%match value [(Promise!~ _) #t] [_ #f]))

(define (promise-forced? promise)
  (%match promise
    [(Promise!~ state) (%match state [(Forced _) #t] [(Failed _) #t] [_ #f])]
    [_ (%wrong #"promise-forced?" #"promise?" promise)]))

(define (force promise)
  (%match promise
    [(Promise!~ (Forced result)) (%opaque result)]
    [(Promise!~ (Delayed thunk))
     (%array_set promise 0 Running)
     ;; Only a program that can catch what is raised pays for a handler.
     (%match (%if handlers
                  (%calling (lambda (raised) (%array_set promise 0 (Failed raised)) raised) thunk)
                  (%call thunk))
       [result (%array_set promise 0 (Forced result)) (%opaque result)])]
    [(Promise!~ (Lazy thunk)) (%array_set promise 0 (Delayed (%lambda () (force (%call thunk))))) (force promise)]
    [(Promise!~ (Failed raised)) (raise raised)]
    [(Promise!~ _) (%error Fail #"force: reentrant promise")]
    [_ promise]))

(%module racket/stream)

;; A stream is `Stream~{first, rest}`, `Later~{stream}`, a list, or a range. The first and the stream are *parts*:
;; cells of `(Delayed thunk)`, `Running` or `(Forced value)`.
(define-syntax-rule (%part-for body) (%cell (Delayed (%lambda () body))))
(define-syntax-rule (stream-cons first rest) (Stream~ (%part-for first) (%stream-later rest)))
(define-syntax-rule (%stream-later body) (Later~ (%part-for body)))
(define empty-stream (Sequence~ '() #"#<stream>"))

(define (%value-of part)
  (%match (%get part)
    [(Forced value) (%opaque value)]
    [(Delayed thunk) (%set! part Running) (%match (%call thunk) [value (%set! part (Forced value)) (%opaque value)])]
    [_ (%error Contract #"stream: reentrant or broken delay")]))

(define-syntax stream
  (syntax-rules () [(_) empty-stream] [(_ first rest ...) (stream-cons first (stream rest ...))]))
(define-syntax stream*
  (syntax-rules () [(_ last) (%stream-later last)] [(_ first rest ...) (stream-cons first (stream* rest ...))]))

(define (stream? value)
  (%match value
    [(Stream~ _ _) #t]
    [(Later~ _) #t]
    [(Sequence~ _ #"#<stream>") #t]
    [(Set~ table) (immutable? table)]
    [_ (list? value)]))

(define (%stream who value) (if (stream? value) value (%wrong who #"stream?" value)))

;; A pair, a `Stream~`, or #f for one that is empty.
(define (%opened who stream)
  (%match stream
    [(Stream~ _ _) stream]
    [(Later~ part) (%opened who (%value-of part))]
    [(%cons _ rest) (if (or (pair? rest) (null? rest)) stream (%wrong who #"stream?" stream))]
    ['() #f]
    [(Sequence~ cursor #"#<stream>")
     (and (%more? cursor) (Stream~ (%cell (Forced (%item cursor))) (Sequence~ (%advance cursor) #"#<stream>")))]
    [_ (%stream who stream) (and (not (set-empty? stream)) (%cons (set-first stream) (set-rest stream)))]))

(define (stream-empty? stream) (not (%opened #"stream-empty?" stream)))

(define (stream-first stream)
  (%match (%opened #"stream-first" stream)
    [(Stream~ first _) (%value-of first)]
    [(%cons first _) first]
    [_ (%wrong #"stream-first" #"(and/c stream? (not/c stream-empty?))" stream)]))

(define (stream-rest stream)
  (%match (%opened #"stream-rest" stream)
    [(Stream~ _ rest) rest]
    [(%cons _ rest) rest]
    [_ (%wrong #"stream-rest" #"(and/c stream? (not/c stream-empty?))" stream)]))

(define (in-stream stream) (Sequence~ (Streaming (%stream #"in-stream" stream)) #"#<sequence>"))
(define (stream->list stream) (for/list ([item (in-stream stream)]) item))

(define (stream-for-each f stream)
  (%function #"stream-for-each" f)
  (for ([item (in-stream stream)]) (f item)))

(define (stream-fold f initial stream)
  (%function #"stream-fold" f)
  (for/fold ([result initial]) ([item (in-stream stream)]) (f result item)))

(define (stream-length stream)
  (let count ([rest (%stream #"stream-length" stream)] [n 0])
    (if (stream-empty? rest) n (count (stream-rest rest) (+ n 1)))))

(define (stream-tail stream count)
  (let skip ([rest (%stream #"stream-tail" stream)] [left (%count #"stream-tail" count)])
    (if (zero? left) rest (skip (stream-rest rest) (- left 1)))))

(define (stream-ref stream index) (stream-first (stream-tail stream index)))

(define (stream-take stream count)
  (let each ([rest (%stream #"stream-take" stream)] [left (%count #"stream-take" count)])
    (cond [(zero? left) empty-stream]
          [(stream-empty? rest) (%error Contract #"stream-take: stream ended before index\n  index: ~e" count)]
          [else (stream-cons (stream-first rest) (each (stream-rest rest) (- left 1)))])))

(define (stream-map f stream)
  (%function #"stream-map" f)
  (let each ([rest (%stream #"stream-map" stream)])
    (%stream-later
      (if (stream-empty? rest)
          '()
          (stream-cons (call-with-values (lambda () (stream-first rest)) f) (each (stream-rest rest)))))))

(define (stream-filter keep? stream)
  (%function #"stream-filter" keep?)
  (let each ([rest (%stream #"stream-filter" stream)])
    (%stream-later (let search ([rest rest])
                     (cond [(stream-empty? rest) '()]
                           [(keep? (stream-first rest)) (stream-cons (stream-first rest) (each (stream-rest rest)))]
                           [else (search (stream-rest rest))])))))

;; The body of each turn waits until its item is asked for.
(define-syntax-rule (%define-stream-loop name loop)
  (define-syntax name
    (syntax-rules ()
      [(_ (clause (... ...)) #:break test . body) (name (clause (... ...) #:break test) . body)]
      [(_ (clause (... ...)) #:final test . body) (name (clause (... ...) #:final test) . body)]
      [(_ clauses . body) (%generated-stream (generator () (loop clauses (yield (%part-for (let () . body)))) #f))])))

(%define-stream-loop for/stream for)
(%define-stream-loop for*/stream for*)

(define (%generated-stream next)
  (%stream-later (%match (next) [#f '()] [part (Stream~ part (%generated-stream next))])))

(define (stream-append . streams)
  (let each ([streams (%map (%lambda (stream) (%stream #"stream-append" stream)) streams)])
    (%match streams
      [(%cons only '()) only]
      [(%cons first later)
       (if (stream-empty? first)
           (each later)
           (stream-cons (stream-first first) (each (%cons (stream-rest first) later))))]
      [_ empty-stream])))

(%module racket/generator)

;; A generator runs inside an entry of this key. Its name is `(Generating state)`.
(define %generator-key (%prompt-named generator))

(define-syntax-rule (generator formals first rest ...) (%generator (lambda formals first rest ...)))
(define-syntax-rule (infinite-generator first rest ...) (generator () (let again () first rest ... (again))))

;; The state is `Fresh`, `Running`, `(Suspended slice back)` or `(Finished result)`.
(define (%generator start)
  (let* ([state (%cell Fresh)]
         [kind (Yields state)]
         [own (%cell #f)]
         [run (%lambda (body) (%set! state Running) (%enter-as own %generator-key kind %generator-key body))])
    (%procedure -1
                (%lambda (arguments)
                  (%match (%get state)
                    [(Suspended slice back)
                     (%call run (%lambda () (%resume slice (%lambda () (%match (%sent arguments) [sent (%call back sent)])))))]
                    [Fresh
                     (unless (%takes? start (%length arguments)) (%arity #"generator" #"" arguments))
                     (%call run (%lambda ()
                                  (%match (%apply start arguments)
                                    [result (%set! state (Finished result)) (%opaque result)])))]
                    [(Finished result)
                     (unless (null? arguments) (%error Contract #"generator: cannot send values to a done generator"))
                     (%opaque result)]
                    [_ (%error Fail #"generator: cannot call a running generator")]))
                (Generating state))))

(define (%sent arguments) (if (null? arguments) (%void) (%values arguments)))

(define (%yield result)
  (%with-frames back
    (let ([stop (%find %generator-key)])
      (%match (and stop (%kind stop))
        [(Yields state)
         (%cutting stop slice
               (begin (%set! state (Suspended (%detached slice) back))
                      (if (%winds-inside? stop) (%splice slice (%lambda () (%escape stop result))) (%leave stop result))))]
        [_ (%error Fail #"yield: must be called in the context of a generator")]))))

(define yield (case-lambda [(value) (%yield value)] [all (%match (%values all) [result (%yield result)])]))

(define (generator? value) (%match value [(%procedure _ _ (Generating _)) #t] [_ #f]))

(define (generator-state generator)
  (%match generator
    [(%procedure _ _ (Generating state))
     (%match (%get state) [Fresh 'fresh] [Running 'running] [(Finished _) 'done] [_ 'suspended])]
    [_ (%wrong #"generator-state" #"generator?" generator)]))

(define-syntax in-generator
  (syntax-rules ()
    [(_ #:arity count first rest ...) (in-generator first rest ...)]
    [(_ first rest ...) (Sequence~ (Producer (generator () first rest ... Done) '() #f) #"#<sequence>")]))

(define (sequence->generator sequence) (generator () (for ([item sequence]) (yield item))))
(define (sequence->repeated-generator sequence) (sequence->generator (in-cycle sequence)))
