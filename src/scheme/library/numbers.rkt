;;; Numbers: integers of any size, fractions and floats.

(%module racket/base)

(define-syntax-rule (%checked who class expected operation a b)
  (if (%prim_both class a b) (operation a b) (%fail (Unfit who expected class) a b)))

(define-syntax-rule (%of-numbers who operation a b) (%checked who #"number" #"number?" operation a b))
(define-syntax-rule (%of-reals who operation a b) (%checked who #"number" #"real?" operation a b))
(define-syntax-rule (%of-wholes who operation a b) (%checked who #"whole" #"integer?" operation a b))
(define-syntax-rule (%of-integers who operation a b) (%checked who #"integer" #"exact-integer?" operation a b))
(define-syntax-rule (%greater a b) (%prim_less b a))
(define-syntax-rule (%at-least a b) (%prim_at_most b a))
;; An exact zero over a float stays exact, but not in Guile.
(define-syntax-rule (%divide a b) (%prim_divide (%if guile (%match a [0 (if (flonum? b) 0.0 a)] [_ a]) a) b))

(define-syntax-rule (%math name a) (%prim_math name a 0))

(define (%fold-numbers step result all)
  (%match all [(%cons next rest) (%fold-numbers step (%call step result next) rest)] [_ result]))

(define-syntax-rule (%define-fold name (a b) two one none ...)
  (define name
    (case-lambda
      none ...
      [(a) one]
      [(a b) two]
      [(a b c) (name (name a b) c)]
      [(a b c d) (name (name a b c) d)]
      [(a b c d e) (name (name a b c d) e)]
      [(a . rest) (%fold-numbers (%lambda (a b) (name a b)) a rest)])))

(%define-fold + (a b) (%of-numbers #"+" %prim_add a b) (%number #"+" a) [() 0])
(%define-fold * (a b) (%of-numbers #"*" %prim_multiply a b) (%number #"*" a) [() 1])
(%define-fold - (a b) (%of-numbers #"-" %prim_subtract a b) (- 0 a))
(%define-fold / (a b) (%match b [0 (%by-zero #"/" a)] [_ (%of-numbers #"/" %divide a b)]) (/ 1 a))
(%define-fold max (a b) (%extreme (%of-reals #"max" %greater a b) a b) (max a a))
(%define-fold min (a b) (%extreme (%of-reals #"min" %prim_less a b) a b) (min a a))
(%define-fold gcd (a b) (%checked #"gcd" #"number" #"rational?" %gcd a b) (gcd a 0) [() 0])
(%define-fold lcm (a b) (%checked #"lcm" #"number" #"rational?" %lcm a b) (abs a) [() 1])
(%define-fold bitwise-and (a b) (%of-integers #"bitwise-and" %prim_and a b) (bitwise-and a -1) [() -1])
(%define-fold bitwise-ior (a b) (%of-integers #"bitwise-ior" %prim_or a b) (bitwise-ior a 0) [() 0])
(%define-fold bitwise-xor (a b) (%of-integers #"bitwise-xor" %prim_xor a b) (bitwise-xor a 0) [() 0])

(define (%number who n) (if (number? n) n (%wrong who #"number?" n)))
(define (%real who n) (if (number? n) n (%wrong who #"real?" n)))
(define (%rational who n) (if (rational? n) n (%wrong who #"rational?" n)))

(define-syntax-rule (%by-zero who a)
  (if (number? a) (%fail (Message Zero #"~a: division by zero") (list (%string who))) (%wrong who #"number?" a)))

;; `n`, as a float if `a` or `b` is one.
(define (%infected n a b) (if (or (flonum? a) (flonum? b)) (%math #"inexact" n) n))

;; Of two zeros it is the second.
(define-syntax-rule (%extreme first? a b)
  (let ([n (if first? a b)]) (if (%integers? a b) n (%infected (if (and (flonum? a) (nan? a)) a n) a b))))

;; Racket checks every argument, even after the answer is known.
(define-syntax-rule (%both here later)
  (%if guile (and here later #t) (let* ([first here] [second later]) (and first second #t))))

(define (%chain compare first rest)
  (%match rest [(%cons next more) (%both (%call compare first next) (%chain compare next more))] [_ #t]))

(define-syntax-rule (%define-order name (a b) two)
  (%if guile (%define-chain name (a b) two [() #t] [(a) #t]) (%define-chain name (a b) two [(a) (name a a) #t])))

(define-syntax-rule (%define-chain name (a b) two fewer ...)
  (define name
    (case-lambda
      fewer ...
      [(a b) two]
      [(a b c) (%both (name a b) (name b c))]
      [(a . rest) (%chain (%lambda (a b) (name a b)) a rest)])))

(%define-order = (a b) (%of-numbers #"=" %prim_equal a b))
(%define-order < (a b) (%of-reals #"<" %prim_less a b))
(%define-order > (a b) (%of-reals #">" %greater a b))
(%define-order <= (a b) (%of-reals #"<=" %prim_at_most a b))
(%define-order >= (a b) (%of-reals #">=" %at-least a b))

(define (add1 n) (%of-numbers #"add1" %prim_add n 1))
(define (sub1 n) (%of-numbers #"sub1" %prim_subtract n 1))
(define (zero? n) (%of-numbers #"zero?" %prim_equal n 0))
(define (positive? n) (%of-reals #"positive?" %greater n 0))
(define (negative? n) (%of-reals #"negative?" %prim_less n 0))
(define (even? n) (%prim_equal (%of-wholes #"even?" %prim_remainder n 2) 0))
(define (odd? n) (not (%prim_equal (%of-wholes #"odd?" %prim_remainder n 2) 0)))

;; A zero less itself has no sign.
(define (abs n)
  (cond [(%of-reals #"abs" %greater n 0) n]
        [(%prim_equal n 0) (%prim_subtract n n)]
        [else (%prim_subtract 0 n)]))

(define-syntax-rule (%dividing who operation a b)
  (if (and (%prim_both #"number" b 0) (%prim_equal b 0))
      (%by-zero who a)
      (%if guile
           (if (%integers? a b) (operation a b) (%infected (%of-wholes who operation a b) a b))
           (%of-wholes who operation a b))))

(define (quotient a b) (%dividing #"quotient" %prim_quotient a b))
(define (remainder a b) (%dividing #"remainder" %prim_remainder a b))
(define (quotient/remainder a b) (values (quotient a b) (remainder a b)))

(define (modulo a b)
  (let ([r (%dividing #"modulo" %prim_remainder a b)])
    (if (if (%prim_less b 0) (%greater r 0) (%prim_less r 0)) (%prim_add r b) r)))

(define (%gcd a b)
  (cond [(%integers? a b) (let euclid ([a a] [b b]) (if (%= b 0) (abs a) (euclid b (%rem a b))))]
        [(%prim_both #"integer" a b) (%prim_math #"gcd" a b)]
        [(and (integer? a) (integer? b)) (%infected (%gcd (inexact->exact a) (inexact->exact b)) a b)]
        [else (/ (%gcd (numerator (%rational #"gcd" a)) (numerator (%rational #"gcd" b)))
                 (%lcm (denominator a) (denominator b)))]))

(define (%lcm a b)
  (cond [(and (or (flonum? a) (flonum? b)) (integer? a) (integer? b))
         (%infected (%lcm (inexact->exact a) (inexact->exact b)) a b)]
        [(or (eqv? (%rational #"lcm" a) 0) (eqv? (%rational #"lcm" b) 0)) (%rational #"lcm" b) 0]
        [(or (zero? a) (zero? b)) 0.0]
        [else (abs (* (/ a (%gcd a b)) b))]))

(define-syntax-rule (%or-complex result) (or result (%outside #"a complex number is")))

(define (expt base power)
  (unless (%prim_both #"number" base power) (%fail (Unfit #"expt" #"number?" #"number") base power))
  (cond [(eqv? power 0) 1]
        [(%if guile (and (flonum? power) (not (flonum? base))) #f) (expt (exact->inexact base) power)]
        [(eqv? base 1) 1]
        [(eqv? power 1/2) (sqrt base)]
        [(and (eqv? base 0) (negative? power)) (%by-zero #"expt" base)]
        [(and (eqv? base 0) (positive? power)) 0]
        [else (%or-complex (%prim_math #"expt" base power))]))

(define (sqrt n) (if (and (flonum? n) (%at-least n 0.0)) (%sqrt n) (%square-root n)))
(define (%square-root n) (%or-complex (%math #"sqrt" (%number #"sqrt" n))))

(define (integer-sqrt n)
  (unless (integer? n) (%wrong #"integer-sqrt" #"integer?" n))
  (if (zero? n) n (%infected (%or-complex (%math #"root" (inexact->exact n))) n n)))

(define (integer-sqrt/remainder n) (let ([root (integer-sqrt n)]) (values root (- n (* root root)))))

;; Each has one exact result.
(define-syntax-rule (%define-functions [name who argument result] ...)
  (begin (define (name n) (%match n [argument result] [_ (%or-complex (%math who (%number who n)))])) ...))

(%define-functions [exp #"exp" 0 (%if guile 1.0 1)] [sin #"sin" 0 0] [cos #"cos" 0 1] [tan #"tan" 0 0] [asin #"asin" 0 0]
                   [acos #"acos" 1 0] [%logarithm #"log" 1 (%if guile 0.0 0)] [%atan #"atan" 0 0])

(define log
  (case-lambda
    [(n) (if (eqv? n 0) (%by-zero #"log" n) (%logarithm n))]
    [(n base) (if (and (eqv? n 1) (negative? base)) 0 (/ (log n) (log base)))]))

(define atan
  (case-lambda
    [(n) (%atan n)]
    [(y x) (cond [(%if guile #f (and (eqv? y 0) (eqv? x 0))) (%by-zero #"atan" y)]
                 [(%if guile #f (and (eqv? y 0) (positive? x))) 0]
                 [else (%prim_math #"atan2" (%real #"atan" y) (%real #"atan" x))])]))

(define (bitwise-not n) (%of-integers #"bitwise-not" %prim_xor n -1))
(define-syntax-rule (%shift n by) (%prim_math #"shift" n by))
(define (arithmetic-shift n by) (%of-integers #"arithmetic-shift" %shift n by))
(define (bitwise-bit-set? n at) (odd? (arithmetic-shift n (- (%natural #"bitwise-bit-set?" at)))))
(define (integer-length n) (if (exact-integer? n) (%math #"length" n) (%wrong #"integer-length" #"exact-integer?" n)))

(define-syntax-rule (%define-each (name ...) definition) (begin (define name definition) ...))

(%define-each (number? complex? real?) (lambda (v) (%is #"number" v)))
(%define-each (flonum? inexact-real?) (lambda (v) (%is #"float" v)))
(define (rational? v) (if (flonum? v) (%prim_equal (%prim_multiply v 0.0) 0) (number? v)))
(define (integer? v) (%is #"whole" v))
(define (exact-integer? v) (%is #"integer" v))
(define (exact-nonnegative-integer? v) (and (exact-integer? v) (%at-least v 0)))
(define (exact-positive-integer? v) (and (exact-integer? v) (%greater v 0)))
(define (fixnum? v) (and (%integers? v v) (%>= v -1152921504606846976) (%< v 1152921504606846976)))
(define (exact? n) (not (flonum? (%number #"exact?" n))))
(define (inexact? n) (flonum? (%number #"inexact?" n)))

(define-syntax-rule (%define-rounding [name who] ...)
  (begin (define (name n) (if (exact-integer? n) n (%math who (%real who n)))) ...))

(%define-rounding [floor #"floor"] [ceiling #"ceiling"] [round #"round"] [truncate #"truncate"])

(define (numerator n) (if (integer? n) n (%infected (%math #"numerator" (%rational #"numerator" n)) n n)))
(define (denominator n) (if (exact-integer? n) 1 (%infected (%math #"denominator" (%rational #"denominator" n)) n n)))
(define (exact->inexact n)
  (cond [(%integers? n n) (%float n)] [(flonum? n) n] [else (%math #"inexact" (%number #"exact->inexact" n))]))

(define (inexact->exact n)
  (or (if (flonum? n) (%math #"exact" n) (%number #"inexact->exact" n))
      (%error Range #"exact: no exact representation for ~a" n)))

;; The simplest fraction within `margin` of `n`.
(define (rationalize n margin)
  (define (simplest low high)
    (let ([whole (floor low)])
      (cond [(= whole low) whole]
            [(< whole (floor high)) (+ whole 1)]
            [else (+ whole (/ (simplest (/ (- high whole)) (/ (- low whole)))))])))
  (let ([low (- (%real #"rationalize" n) (abs margin))] [high (+ n (abs margin))])
    (cond [(or (nan? n) (nan? margin) (and (infinite? n) (infinite? margin))) +nan.0]
          [(infinite? n) n]
          [(infinite? margin) 0.0]
          [(<= low 0 high) (%infected 0 n (%if guile margin n))]
          [else (let ([centre (abs (inexact->exact n))] [reach (abs (inexact->exact margin))])
                  (%infected (* (if (negative? n) -1 1) (simplest (- centre reach) (+ centre reach))) n margin))])))

;; A count or an index. One that is no small integer is too large for any memory.
(define (%natural who n) (if (and (%integers? n 0) (%>= n 0)) n (%wrong who #"exact-nonnegative-integer?" n)))

;; The same, of any size.
(define (%count who n) (if (exact-nonnegative-integer? n) n (%wrong who #"exact-nonnegative-integer?" n)))

(define (%between? low n high) (and (%<= low n) (%<= n high)))

(define (%numeral n radix) (%prim_numeral (%if scheme (%if r5rs #"racket" #"scheme") #"racket") radix n))

(define (number->string n [radix 10])
  (%number #"number->string" n)
  (%if scheme
       (%radix #"number->string" radix)
       (case radix [(2 8 10 16) (%void)] [else (%wrong #"number->string" #"(or/c 2 8 10 16)" radix)]))
  (when (and (flonum? n) (%if scheme (rational? n) #t) (not (%= radix 10)))
    (%if scheme
         (%outside #"writing a float in another radix than 10 is")
         (%error Contract #"number->string: inexact numbers can only be printed in base 10")))
  (%string (%numeral n radix)))

(define (%radix who radix)
  (if (and (%integers? radix 0) (%between? 2 radix (%if scheme 36 16)))
      radix
      (%wrong who (%if scheme #"(integer-in 2 36)" #"(integer-in 2 16)") radix)))

(define (%parsed string radix)
  (%radix #"string->number" radix)
  ;; What starts with a letter is not read to its end.
  (and (not (and (%<= radix 10) (non-empty-string? string) (%> (%prim_point (string-ref string 0)) 64)))
       (%match (%prim_number radix (%text #"string->number" string)) [#t (%or-complex #f)] [n n])))

(define (%one-of who value choices) (if (memq value choices) value (%wrong who (%brief (%cons 'or/c choices)) value)))

(define (string->number string [radix 10] [mode 'number-or-false] [decimals 'decimal-as-inexact] [singles 'double])
  (%one-of #"string->number" mode '(number-or-false read))
  (%one-of #"string->number" decimals '(decimal-as-inexact decimal-as-exact))
  (%one-of #"string->number" singles '(single double))
  (or (and (eq? decimals 'decimal-as-exact) (%parsed (string-append "#e" string) radix))
      (%parsed string radix)
      (and (eq? mode 'read) (string-contains? string "#") (%outside #"the errors of `string->number` as text are"))))

(define (real->decimal-string n [digits 2])
  (let* ([scale (expt 10 (%natural #"real->decimal-string" digits))]
         [scaled (round (* scale (abs (inexact->exact (%rational #"real->decimal-string" n)))))]
         [fraction (number->string (+ scale (remainder scaled scale)))])
    (format "~a~a.~a" (if (or (negative? n) (eqv? n -0.0)) "-" "") (quotient scaled scale) (substring fraction 1))))

(%module racket/math)

(define pi 3.141592653589793)
(define (sqr n) (%of-numbers #"sqr" %prim_multiply n n))
(define (sgn n) (cond [(positive? n) (%infected 1 n n)] [(negative? n) (%infected -1 n n)] [else n]))
(define (natural? v) (exact-nonnegative-integer? v))
(define (nonnegative-integer? v) (and (integer? v) (>= v 0)))
(define (positive-integer? v) (and (integer? v) (> v 0)))
(define (nan? n) (and (flonum? (%real #"nan?" n)) (not (%prim_equal n n))))
(define (infinite? n) (not (or (nan? n) (rational? n))))
(define (exact-round n) (inexact->exact (round n)))
(define (exact-floor n) (inexact->exact (floor n)))
(define (exact-ceiling n) (inexact->exact (ceiling n)))
(define (exact-truncate n) (inexact->exact (truncate n)))
