;;; Vectors and boxes.
;;;
;;; A vector is `(Vector length writable slots identity)`. Its slots are cells, then two fillers,
;;; and the first `writable` of them may be set: all, or none in a literal.

(%module racket/base)

(define (%vector count cells) (Vector count count (%pack cells) (%cell #f)))
(define (vector? value) (%match value [(Vector _ _ _ _) #t] [_ #f]))
(define (vector . items) (list->vector items))
;; As in Racket, a continuation that re-enters `f` fills the same vector again.
(define (build-vector count f)
  (%check-builder #"build-vector" count f)
  (let ([vector (make-vector count)])
    (for ([at (in-range count)]) (vector-set! vector at (f at)))
    vector))

(define (list->vector items)
  (%vector (%length (%proper #"list->vector" items))
           (let each ([rest items]) (%match rest [(%cons item more) (%link (%cell item) (each more))] [_ (%list 0 0)]))))

(define (make-vector count [item 0])
  (let fill ([n (%natural #"make-vector" count)] [cells (%list 0 0)])
    (if (%= n 0) (%vector count cells) (fill (%- n 1) (%link (%cell item) cells)))))

(define (%size who vector) (%match vector [(Vector length _ _ _) length] [_ (%wrong who #"vector?" vector)]))
(define (vector-length vector) (%size #"vector-length" vector))

(define (vector->list vector)
  (let gather ([at (%size #"vector->list" vector)] [later '()])
    (%match vector
      [(Vector _ _ slots _) (if (%= at 0) later (gather (%- at 1) (%cons (%get (%field slots (%- at 1))) later)))])))

(define-syntax-rule (%within? index limit) (and (%integers? index limit) (%< index limit) (%>= index 0)))

(define (vector-ref vector index)
  (%match vector
    [(Vector length _ slots _)
     (if (%within? index length) (%get (%field slots index)) (%fail (Index #"vector-ref") vector index))]
    [_ (%wrong #"vector-ref" #"vector?" vector)]))

(define (vector-set! vector index item)
  (%use cycles)
  (%match vector
    [(Vector _ writable slots _)
     (if (%within? index writable)
         (%set! (%field slots index) item)
         (%fail (Index #"vector-set!") vector index))]
    [_ (%wrong #"vector-set!" #"(and/c vector? (not/c immutable?))" vector)]))

(define (%bad-index who vector index)
  (if (%within? index (vector-length vector))
      (%wrong who #"(and/c vector? (not/c immutable?))" vector)
      (%out-of-range who 'vector index (vector-length vector) vector)))

(define (vector-fill! vector item)
  (for ([at (in-range (%size #"vector-fill!" vector))]) (vector-set! vector at item)))

(define (vector-copy! target at source [start 0] [end (vector-length source)])
  (%check-span #"vector-copy!" 'vector start end (%size #"vector-copy!" source) source)
  (%check-span #"vector-copy!" 'vector at (+ at (%- end start)) (%size #"vector-copy!" target) target)
  (for ([item (in-list (for/list ([from (in-range start end)]) (vector-ref source from)))] [to (in-naturals at)])
    (vector-set! target to item)))

(define (box item) (Box (%cell item)))
(define (box? value) (%match value [(Box _) #t] [_ #f]))
(define (unbox box) (%match box [(Box cell) (%get cell)] [_ (%wrong #"unbox" #"box?" box)]))

(define (set-box! box item)
  (%use cycles)
  (%match box [(Box cell) (%set! cell item)] [_ (%wrong #"set-box!" #"(and/c box? (not/c immutable?))" box)]))

(%module racket/vector)

(define (vector-map f first . rest)
  (let* ([all (%cons first rest)] [count (%size #"vector-map" first)])
    (%check-fit #"vector-map" f (%length all))
    (unless (andmap (lambda (vector) (%= (%size #"vector-map" vector) count)) rest)
      (%error Contract #"vector-map: all vectors must have same size"))
    (build-vector count (lambda (at) (apply f (map (lambda (vector) (vector-ref vector at)) all))))))

(define (vector-append . vectors)
  (list->vector (append-map (lambda (vector) (%size #"vector-append" vector) (vector->list vector)) vectors)))

(define (vector-member value vector)
  (for/first ([item (in-vector vector)] [at (in-naturals)] #:when (equal? value item)) at))

(define (vector-copy vector [start 0] [end (%size #"vector-copy" vector)])
  (%check-span #"vector-copy" 'vector start end (%size #"vector-copy" vector) vector)
  (for/vector ([at (in-range start end)]) (vector-ref vector at)))
