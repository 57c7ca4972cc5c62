;;; What computes on demand: Racket's promises, streams and generators.

(%module racket/promise)

;; Its state is `(Delayed thunk)`, `(Lazy thunk)`, `Running` or `(Forced result)`.
(define-syntax-rule (delay first rest ...) (Promise!~ (Delayed (%lambda () first rest ...))))
(define-syntax-rule (lazy first rest ...) (Promise!~ (Lazy (%lambda () first rest ...))))
(define (promise? value) (%match value [(Promise!~ _) #t] [_ #f]))
(define (promise-forced? promise) (%match promise [(Promise!~ (Forced _)) #t] [_ #f]))

(define (force promise)
  (%match promise
    [(Promise!~ (Forced result)) (%opaque result)]
    [(Promise!~ (Delayed thunk))
     (%array_set promise 0 Running)
     (%match (%call thunk) [result (%array_set promise 0 (Forced result)) (%opaque result)])]
    [(Promise!~ (Lazy thunk)) (%array_set promise 0 (Delayed (%lambda () (force (%call thunk))))) (force promise)]
    [(Promise!~ _) (%outside #"forcing a promise that has not finished is")]
    [_ promise]))

(%module racket/stream)

;; A stream is `Stream~{first, rest}` of two promises, a promise of a stream, a list, or a range.
(define-syntax-rule (stream-cons first rest) (Stream~ (delay first) (delay rest)))
(define-syntax-rule (%stream-later body) (Later~ (delay body)))
(define empty-stream (Sequence~ '() #"#<stream>"))

(define-syntax stream
  (syntax-rules () [(_) empty-stream] [(_ first rest ...) (stream-cons first (stream rest ...))]))
(define-syntax stream*
  (syntax-rules () [(_ last) (%stream-later last)] [(_ first rest ...) (stream-cons first (stream* rest ...))]))

(define (stream? value)
  (%match value [(Stream~ _ _) #t] [(Later~ _) #t] [(Sequence~ _ #"#<stream>") #t] [_ (list? value)]))

(define (%stream-parts who stream)
  (%match stream
    [(Stream~ _ _) stream]
    [(Later~ promise) (%stream-parts who (force promise))]
    [(%cons first rest) (stream-cons first rest)]
    ['() #f]
    [(Sequence~ cursor #"#<stream>")
     (and (%more? cursor) (stream-cons (%item cursor) (Sequence~ (%advance cursor) #"#<stream>")))]
    [_ (%wrong who #"stream?" stream)]))

(define (stream-empty? stream) (not (%stream-parts #"stream-empty?" stream)))

(define-syntax-rule (%define-part name who shape promise)
  (define (name stream)
    (%match (%stream-parts who stream)
      [shape (force promise)]
      [_ (%wrong who #"(and/c stream? (not/c stream-empty?))" stream)])))

(%define-part stream-first #"stream-first" (Stream~ first _) first)
(%define-part stream-rest #"stream-rest" (Stream~ _ rest) rest)

(define (in-stream stream) (Sequence~ (Streaming stream) #"#<sequence>"))
(define (stream->list stream) (for/list ([item (in-stream stream)]) item))
(define (stream-for-each f stream) (for ([item (in-stream stream)]) (f item)))
(define (stream-fold f initial stream) (for/fold ([result initial]) ([item (in-stream stream)]) (f result item)))
(define (stream-length stream)
  (let count ([rest stream] [n 0]) (if (stream-empty? rest) n (count (stream-rest rest) (+ n 1)))))
(define (stream-tail stream count) (if (zero? count) stream (stream-tail (stream-rest stream) (- count 1))))
(define (stream-ref stream index) (stream-first (stream-tail stream index)))

(define (stream-take stream count)
  (%stream-later (if (zero? count)
                     '()
                     (stream-cons (stream-first stream)
                                  (stream-take (if (= count 1) '() (stream-rest stream)) (- count 1))))))

(define (stream-map f stream)
  (%stream-later (if (stream-empty? stream)
                     '()
                     (stream-cons (f (stream-first stream)) (stream-map f (stream-rest stream))))))

(define (stream-filter keep? stream)
  (%stream-later (let search ([stream stream])
                   (cond [(stream-empty? stream) '()]
                         [(keep? (stream-first stream))
                          (stream-cons (stream-first stream) (stream-filter keep? (stream-rest stream)))]
                         [else (search (stream-rest stream))]))))

(define (stream-append . streams)
  (%stream-later (cond [(null? streams) '()]
                       [(stream-empty? (car streams)) (apply stream-append (cdr streams))]
                       [else (stream-cons (stream-first (car streams))
                                          (apply stream-append (stream-rest (car streams)) (cdr streams)))])))

(%module racket/generator)

;; A generator runs inside an entry of this key. Its name is `(Generating state)`.
(define %generator-key -5)

(define-syntax-rule (generator formals first rest ...) (%generator (lambda formals first rest ...)))
(define-syntax-rule (infinite-generator first rest ...) (generator () (let again () first rest ... (again))))

;; The state is `Fresh`, `Running`, `(Suspended path back)` or `(Finished result)`.
(define (%generator start)
  (let* ([state (%cell Fresh)]
         [entry (%entry %generator-key (Yields state))]
         [run (%lambda (body) (%set! state Running) (%enter entry body))])
    (%procedure -1
                (%lambda (arguments)
                  (%match (%get state)
                    [(Suspended path back)
                     (%count-jump!)
                     (%call run
                            (%lambda ()
                              (%rewind path (%lambda () (%match (%sent arguments) [sent (%call back sent)])))))]
                    [Fresh
                     (%call run (%lambda ()
                                  (%match (%apply start arguments)
                                    [result (%set! state (Finished result)) (%opaque result)])))]
                    [(Finished result) (%opaque result)]
                    [_ (%error Fail #"generator: cannot call a running generator")]))
                (Generating state))))

(define (%sent arguments) (if (null? arguments) (%void) (%values arguments)))

(define (%yield result)
  (%with-frames back
    (let ([stop (%find %generator-key)])
      (%match (%kind stop)
        [(Yields state)
         (%set! state (Suspended (%extent stop) back))
         (%unwind %generator-key (%lambda () (%leave (%lambda () (%opaque result)))))]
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
