;;; Vectors, which are arrays of the core, and boxes.

(%module racket/base)

;; `then`, if `whole` is an array of `class` with an item at `index`.
(define-syntax-rule (%indexed who class noun expected whole index then)
  (if (%prim_within class whole index) then (%fail (Index who class noun expected) whole index)))

(define (%out-of-range who noun index size whole)
  (cond [(not (exact-nonnegative-integer? index)) (%wrong who #"exact-nonnegative-integer?" index)]
        [(%= size 0)
         (%error Range #"~a: index is out of range for empty ~a\n  index: ~e\n  ~a: ~e"
                 (%string who) noun index noun whole)]
        [else (%error Range #"~a: index is out of range\n  index: ~e\n  valid range: [0, ~a]\n  ~a: ~e"
                      (%string who) index (%- size 1) noun whole)]))

(define (%check-span who noun start end whole)
  (let ([size (%array_length whole)])
    (cond [(%> (%natural who start) size)
           (%error Range #"~a: starting index is out of range\n  starting index: ~e\n  valid range: [0, ~a]\n  ~a: ~e"
                   (%string who) start size noun whole)]
          [(%> (%natural who end) size)
           (%error Range #"~a: ending index is out of range\n  ending index: ~e\n  valid range: [0, ~a]\n  ~a: ~e"
                   (%string who) end size noun whole)]
          [(%< end start)
           (%error Range #"~a: ending index is smaller than starting index\n  ending index: ~e\n  starting index: ~e"
                   (%string who) end start)])))

;; What follows serves the arrays of every class.

;; These two are for an index that is in range. The test costs nothing, and tells the compiler the class.
(define-syntax-rule (%element class array at)
  (let ([index at]) (if (%prim_within class array index) (%array_get array index) (%stop index))))
(define-syntax-rule (%set-element! class array at value)
  (let ([index at] [item value]) (if (%prim_within class array index) (%array_set array index item) (%stop index))))

(define (%array->list array start end later)
  (if (%= start end) later (%array->list array start (%- end 1) (%cons (%array_get array (%- end 1)) later))))

;; The array of `result` for each `item` of the list `items`.
(define-syntax-rule (%array-of class mutable filler (item items) result)
  (let ([array (%prim_make class (%length items) filler)])
    (let fill ([rest items] [at 0])
      (%match rest [(%cons item more) (%set-element! mutable array at result) (fill more (%+ at 1))] [_ array]))))

(define (%list->vector items) (%array-of #"array" #"mutable array" 0 (item items) item))

(define (%part who noun array start end) (%check-span who noun start end array) (%prim_slice array start end))

(define (%fill! who noun array item start end)
  (%check-span who noun start end array)
  (let fill ([at start]) (when (%< at end) (%array_set array at item) (fill (%+ at 1)))))

(define (%copy! who noun target at source start end)
  (let ([part (%part who noun source start end)])
    (%check-span who noun at (+ (%natural who at) (%array_length part)) target)
    (%prim_copy target at part)))

(define-syntax-rule (%join class filler all)
  (let ([arrays all]) (%joined (%prim_make class (%total-length arrays 0) filler) 0 arrays)))

(define (%total-length arrays sum)
  (%match arrays [(%cons array more) (%total-length more (%+ sum (%array_length array)))] [_ sum]))

(define (%joined whole at arrays)
  (%match arrays
    [(%cons array more) (%prim_copy whole at array) (%joined whole (%+ at (%array_length array)) more)]
    [_ whole]))

(define (vector? value) (%is #"array" value))
(define (%vector who value) (if (vector? value) value (%wrong who #"vector?" value)))
(define (%size who vector) (%array_length (%vector who vector)))

(define (%mutable-vector who value)
  (%use cycles)
  (if (%is #"mutable array" value) value (%wrong who #"(and/c vector? (not/c immutable?))" value)))

(define (vector . items) (%list->vector items))

(define-syntax %filled
  (syntax-rules ()
    [(_ count () (item at) ...) (let ([new (%array_make count 0)]) (%array_set new at item) ... new)]
    [(_ count (first . rest) done ...) (let ([item first]) (%filled (%+ count 1) rest done ... (item count)))]))

(%inline vector [(_ a b c d e f g h . more) (%list->vector (list a b c d e f g h . more))]
                [(_ . items) (%filled 0 items)])

(define (make-vector count [item 0]) (%array_make (%natural #"make-vector" count) item))
(define (list->vector items) (%list->vector (%proper #"list->vector" items)))
(define (vector-length vector) (%size #"vector-length" vector))

;; As in Racket, a continuation that re-enters `f` fills the same vector again.
(define (build-vector count f)
  (%check-builder #"build-vector" count f)
  (let ([vector (make-vector count)])
    (for ([at (in-range count)]) (vector-set! vector at (f at)))
    vector))

(define (vector->list vector) (%array->list vector 0 (%size #"vector->list" vector) '()))

(define (vector-ref vector index)
  (%indexed #"vector-ref" #"array" #"vector" #"vector?" vector index (%array_get vector index)))

(define (vector-set! vector index item)
  (%use cycles)
  (%indexed #"vector-set!" #"mutable array" #"vector" #"(and/c vector? (not/c immutable?))" vector index
            (%array_set vector index item)))

(define (vector-fill! vector item)
  (%fill! #"vector-fill!" 'vector (%mutable-vector #"vector-fill!" vector) item 0 (%array_length vector)))

(define (vector-copy! target at source [start 0] [end (%size #"vector-copy!" source)])
  (%copy! #"vector-copy!" 'vector
          (%mutable-vector #"vector-copy!" target)
          at
          (%vector #"vector-copy!" source)
          start
          end))

(define (box item) (Box! item))
(define (box? value) (%match value [(Box! _) #t] [_ #f]))
(define (unbox box) (%match box [(Box! item) item] [_ (%wrong #"unbox" #"box?" box)]))

(define (set-box! box item)
  (%use cycles)
  (%match box [(Box! _) (%array_set box 0 item)] [_ (%wrong #"set-box!" #"(and/c box? (not/c immutable?))" box)]))

(%module racket/vector)

(define (vector-map f first . rest)
  (let* ([all (%cons first rest)] [count (%size #"vector-map" first)])
    (%check-fit #"vector-map" f (%length all))
    (unless (andmap (lambda (vector) (%= (%size #"vector-map" vector) count)) rest)
      (%error Contract #"vector-map: all vectors must have same size"))
    (build-vector count
                  (lambda (at)
                    (if (null? rest) (f (vector-ref first at)) (apply f (map (lambda (vector) (vector-ref vector at)) all)))))))

(define (vector-append . vectors)
  (%join #"array" 0 (%map (%lambda (vector) (%vector #"vector-append" vector)) vectors)))

(define (vector-member value vector)
  (for/first ([item (in-vector vector)] [at (in-naturals)] #:when (equal? value item)) at))

(define (vector-copy vector [start 0] [end (%size #"vector-copy" vector)])
  (%part #"vector-copy" 'vector (%vector #"vector-copy" vector) start end))

(define (vector-empty? vector) (%= (%size #"vector-empty?" vector) 0))
