;;; Random numbers. Each dialect has its original's generator, so that a seed gives the same numbers.

(%module racket/base)

;;; Racket's is L'Ecuyer's MRG32k3a: two recurrences of three terms. Without a seed it starts from a fixed
;;; one, so that every run is the same.

(define %first-modulus 4294967087)
(define %second-modulus 4294944443)
(define %terms (%cell #f))

(define (%next-draw!)
  (unless (%get %terms) (random-seed 20240229))
  (%match (%get %terms)
    [(%tuple x0 x1 x2 y0 y1 y2)
     (let ([x (modulo (%- (%* 1403580 x1) (%* 810728 x2)) %first-modulus)]
           [y (modulo (%- (%* 527612 y0) (%* 1370589 y2)) %second-modulus)])
       (%set! %terms (%tuple x x0 x1 y y0 y1))
       (modulo (%- x y) %first-modulus))]))

(define (random-seed seed)
  (unless (and (%integers? seed 0) (%between? 0 seed 2147483647))
    (%wrong #"random-seed" #"(integer-in 0 2147483647)" seed))
  (%set! %terms (%tuple 1062452522 2961816100 342112271 2854655037 3321940838 3542344109))
  (%stir! (%rem seed 65536))
  (%stir! (%/ seed 65536)))

;; Adds to each term a draw from a small generator that multiplies with a carry.
(define (%stir! state)
  (define (half!) (let ([low (%rem state 65536)]) (set! state (%+ (%* 30903 low) (%/ state 65536))) low))
  (define (moved term modulus) (%rem (%rem (%+ term (%rem (%+ (%* (half!) 65536) (half!)) modulus)) 4294967296) modulus))
  (define (nonzero term modulus) (%+ 1 (moved term (%- modulus 1))))
  (%match (%get %terms)
    [(%tuple x0 x1 x2 y0 y1 y2)
     (%set! %terms (%tuple (nonzero x0 %first-modulus) (moved x1 %first-modulus) (moved x2 %first-modulus)
                           (nonzero y0 %second-modulus) (moved y1 %second-modulus) (moved y2 %second-modulus)))]))

(define random
  (case-lambda
    [() (* (%+ (%next-draw!) 1) 2.328306549295728e-10)]
    [(limit)
     (unless (and (%integers? limit 0) (%between? 1 limit %first-modulus))
       (%wrong #"random" #"(or/c (integer-in 1 4294967087) pseudo-random-generator?)" limit))
     (let ([width (%/ %first-modulus limit)])
       (let again () (let ([n (%/ (%next-draw!) width)]) (if (%< n limit) n (again)))))]
    [(low high)
     (unless (%prim_both #"integer" low high) (%fail (Unfit #"random" #"exact-integer?" #"integer") low high))
     (+ low (random (- high low)))]
    [(low high generator) (%wrong #"random" #"pseudo-random-generator?" generator)]))

;;; Guile's is Marsaglia's, which multiplies 32 bits and adds a carry. Guile starts from the same state each time.

(define %carried (%cell #f))

(define (%next-bits!)
  (let* ([state (or (%get %carried) (%first-state))]
         [next (+ (* 2131995753 (bitwise-and state 4294967295)) (quotient state 4294967296))])
    (%set! %carried next)
    (bitwise-and next 4294967295)))

(define (%first-state)
  (let ([halves (vector 0 0)])
    (for ([char (in-string "URL:http://stat.fsu.edu/~geo/diehard.html")] [at (in-naturals)])
      (let ([half (%/ (%rem at 8) 4)])
        (%array_set halves half (+ (%array_get halves half) (arithmetic-shift (char->integer char) (* 8 (%rem at 4)))))))
    (+ (%rem (%array_get halves 0) 4294967296) (* (%rem (%array_get halves 1) 4294967296) 4294967296))))

;; `n`, with `count` more draws below it.
(define (%with-words n count)
  (%match count
    [0 n]
    [1 (+ (* n 4294967296) (%next-bits!))]
    [_ (let* ([half (%/ count 2)] [upper (%with-words n (%- count half))])
         (+ (arithmetic-shift upper (%* 32 half)) (%with-words 0 half)))]))

(define (%random-in-scheme limit)
  (cond [(flonum? limit) (* limit (/ (+ (/ (%next-bits!) 4294967295.0) (%next-bits!)) 4294967295.0))]
        [(exact-positive-integer? limit)
         (let* ([length (integer-length limit)] [lower (%/ (%- length 1) 32)])
           (let* ([top (bitwise-and (%next-bits!) (- (arithmetic-shift 1 (%- length (%* 32 lower))) 1))]
                  [n (%with-words top lower)])
             (if (< n limit) n (%random-in-scheme limit))))]
        [else (%wrong #"random" #"(integer-in 1 #f)" limit)]))
