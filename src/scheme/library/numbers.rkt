;;; Integers.

(%module racket/base)

(define-syntax-rule (%checked who expected operation a b)
  (if (%integers? a b) (operation a b) (%fail (Integers who expected) a b)))

(define (%fold-numbers step result all)
  (%match all [(%cons next rest) (%fold-numbers step (%call step result next) rest)] [_ result]))

(define-syntax-rule (%define-fold name (a b) two one none ...)
  (define name
    (case-lambda
      none ...
      [(a) one]
      [(a b) two]
      [(a b c) (name (name a b) c)]
      [(a . rest) (%fold-numbers (%lambda (a b) (name a b)) a rest)])))

(%define-fold + (a b) (%checked #"+" #"number?" %+ a b) (+ a 0) [() 0])
(%define-fold * (a b) (%checked #"*" #"number?" %* a b) (* a 1) [() 1])
(%define-fold - (a b) (%checked #"-" #"number?" %- a b) (- 0 a))
(%define-fold / (a b) (%divide a b) (/ 1 a))
(%define-fold max (a b) (if (%checked #"max" #"real?" %< a b) b a) (max a a))
(%define-fold min (a b) (if (%checked #"min" #"real?" %< a b) a b) (min a a))
(%define-fold gcd (a b) (%checked #"gcd" #"rational?" %gcd a b) (gcd a 0) [() 0])
(%define-fold lcm (a b) (%checked #"lcm" #"rational?" %lcm a b) (lcm a 1) [() 1])
(%define-fold bitwise-and (a b) (%checked #"bitwise-and" #"exact-integer?" %bit_and a b) (bitwise-and a -1) [() -1])
(%define-fold bitwise-ior (a b) (%checked #"bitwise-ior" #"exact-integer?" %bit_or a b) (bitwise-ior a 0) [() 0])
(%define-fold bitwise-xor (a b) (%checked #"bitwise-xor" #"exact-integer?" %bit_xor a b) (bitwise-xor a 0) [() 0])

;; Every argument is checked, even after the answer is known.
(define (%chain compare first rest)
  (%match rest
    [(%cons next more)
     (let* ([here (%call compare first next)] [later (%chain compare next more)]) (and here later #t))]
    [_ #t]))

(define-syntax-rule (%define-order name (a b) two)
  (define name
    (case-lambda
      [(a) (name a a) #t]
      [(a b) two]
      [(a b c) (let* ([here (name a b)] [later (name b c)]) (and here later #t))]
      [(a . rest) (%chain (%lambda (a b) (name a b)) a rest)])))

(%define-order = (a b) (%checked #"=" #"number?" %= a b))
(%define-order < (a b) (%checked #"<" #"real?" %< a b))
(%define-order > (a b) (%checked #">" #"real?" %> a b))
(%define-order <= (a b) (%checked #"<=" #"real?" %<= a b))
(%define-order >= (a b) (%checked #">=" #"real?" %>= a b))

(define (add1 n) (%checked #"add1" #"number?" %+ n 1))
(define (sub1 n) (%checked #"sub1" #"number?" %- n 1))
(define (zero? n) (%checked #"zero?" #"number?" %= n 0))
(define (positive? n) (%checked #"positive?" #"real?" %> n 0))
(define (negative? n) (%checked #"negative?" #"real?" %< n 0))
(define (even? n) (%= (%checked #"even?" #"integer?" %rem n 2) 0))
(define (odd? n) (not (%= (%checked #"odd?" #"integer?" %rem n 2) 0)))
(define (abs n) (if (%checked #"abs" #"real?" %< n 0) (%- 0 n) n))

(define-syntax-rule (%dividing who expected operation a b)
  (%match b
    [0 (if (%integers? a 0) (%fail (Message Zero #"~a: division by zero") (list (%string who))) (%wrong who expected a))]
    [_ (%checked who expected operation a b)]))

(define (quotient a b) (%dividing #"quotient" #"integer?" %/ a b))
(define (remainder a b) (%dividing #"remainder" #"integer?" %rem a b))
(define (quotient/remainder a b) (values (quotient a b) (remainder a b)))

(define (modulo a b)
  (let ([r (%dividing #"modulo" #"integer?" %rem a b)])
    (if (if (%< b 0) (%> r 0) (%< r 0)) (%+ r b) r)))

(define (%divide a b)
  (if (%= (%dividing #"/" #"number?" %rem a b) 0)
      (%/ a b)
      (%outside (%implode (%list #"the fraction `" (%show a) #"/" (%show b) #"` is")))))

(define (%gcd a b) (if (%= b 0) (abs a) (%gcd b (%rem a b))))
(define (%lcm a b) (if (%= a 0) 0 (abs (%* (%/ a (%gcd a b)) b))))

(define (expt base power)
  (cond [(not (%integers? base power)) (%fail (Integers #"expt" #"number?") base power)]
        [(%< power 0) (/ 1 (expt base (%- 0 power)))]
        [(%= power 0) 1]
        [else (let ([half (expt base (%/ power 2))])
                (if (even? power) (%* half half) (%* base (%* half half))))]))

(define (integer-sqrt n)
  (when (%checked #"integer-sqrt" #"integer?" %< n 0) (%outside #"a complex number is"))
  (let refine ([guess (min n 2147483648)])
    (let ([next (if (%= guess 0) 0 (%/ (%+ guess (%/ n guess)) 2))])
      (if (%< next guess) (refine next) guess))))

(define (sqrt n)
  (unless (number? n) (%wrong #"sqrt" #"number?" n))
  (let ([root (integer-sqrt n)])
    (if (%= (%* root root) n) root (%outside (%implode (%list #"the float `(sqrt " (%show n) #")` is"))))))

(define (%halved n) (if (%< n 0) (%- (%/ (%+ n 1) 2) 1) (%/ n 2)))

(define (bitwise-not n) (%checked #"bitwise-not" #"exact-integer?" %- -1 n))

(define (arithmetic-shift n by)
  (cond [(not (%integers? n by)) (%fail (Integers #"arithmetic-shift" #"exact-integer?") n by)]
        [(or (%= by 0) (%= n 0) (and (%< by 0) (%= n -1))) n]
        [(%< by 0) (arithmetic-shift (%halved n) (%+ by 1))]
        [else (arithmetic-shift (%* n 2) (%- by 1))]))

(define-syntax-rule (%define-each (name ...) definition) (begin (define name definition) ...))

(%define-each (number? complex? real? rational? integer? exact-integer?) (lambda (v) (%integers? v v)))
(define (exact-nonnegative-integer? v) (and (%integers? v 0) (%>= v 0)))
(define (exact-positive-integer? v) (and (%integers? v 0) (%> v 0)))
(define (fixnum? v) (and (number? v) (%>= v -1152921504606846976) (%< v 1152921504606846976)))
(define (exact? n) (or (number? n) (%wrong #"exact?" #"number?" n)))
(define (inexact? n) (if (number? n) #f (%wrong #"inexact?" #"number?" n)))
(define (floor n) (%checked #"floor" #"real?" %+ n 0))
(define (ceiling n) (%checked #"ceiling" #"real?" %+ n 0))
(define (round n) (%checked #"round" #"real?" %+ n 0))
(define (truncate n) (%checked #"truncate" #"real?" %+ n 0))
(define (inexact->exact n) (%checked #"inexact->exact" #"number?" %+ n 0))

(define (%natural who n)
  (if (exact-nonnegative-integer? n) n (%wrong who #"exact-nonnegative-integer?" n)))

(define (%radix who radix)
  (case radix [(2 8 10 16) radix] [else (%wrong who #"(or/c 2 8 10 16)" radix)]))

(define number->string
  (case-lambda
    [(n) (if (number? n) (%string (%show n)) (%wrong #"number->string" #"number?" n))]
    [(n radix)
     (unless (number? n) (%wrong #"number->string" #"number?" n))
     (%string (%implode (%link (if (%< n 0) #"-" #"") (%digits n (%radix #"number->string" radix) 87 1 '()))))]))

;; At least `least` digits of `n` before `later`. The letters start at `ten` + 10.
(define (%digits n radix ten least later)
  (if (and (%= n 0) (%<= least 0))
      later
      (let ([digit (abs (%rem n radix))])
        (%digits (%/ n radix) radix ten (%- least 1) (%link (%+ digit (if (%< digit 10) 48 ten)) later)))))

(define (string->number string [radix 10] . modes)
  (unless (null? modes) (%outside #"a mode for `string->number` is"))
  (let* ([text (%text #"string->number" string)]
         [points (%explode text)]
         [digits (%unsigned points)]
         [sign (%match points [(%link 45 _) -1] [_ 1])])
    (%radix #"string->number" radix)
    (cond [(null? (%after-digits digits radix))
           (let sum ([digits digits] [n 0])
             (%match digits
               [(%link point more) (sum more (%+ (%* n radix) (%* sign (%digit point))))]
               [_ n]))]
          [(or (%numeral? points) (%match points [(%link 35 _) #t] [_ #f]))
           (%outside (%implode (%list #"the number `" text #"` is")))]
          [else #f])))

;; What follows is the syntax of numbers, on lists of code points. Each gives what is left, or #f.

(define (%digit point)
  (cond [(%between? 48 point 57) (%- point 48)]
        [(%between? 97 point 102) (%- point 87)]
        [(%between? 65 point 70) (%- point 55)]
        [else 16]))

(define (%between? low n high) (and (%<= low n) (%<= n high)))
(define (%unsigned points) (%match points [(%link 43 more) more] [(%link 45 more) more] [_ points]))
(define (%signed? points) (%match points [(%link 43 _) #t] [(%link 45 _) #t] [_ #f]))

(define (%after-digits points radix)
  (%match points
    [(%link point more) (and (%< (%digit point) radix) (or (%after-digits more radix) more))]
    [_ #f]))

(define (%after-real points)
  (let* ([bare (%unsigned points)]
         [whole (%after-digits bare 10)]
         [mantissa (%match (or whole bare)
                     [(%link 46 more) (or (%after-digits more 10) (and whole more))]
                     [(%link 47 more) (and whole (%after-digits more 10))]
                     [_ whole])])
    (%match (%tuple mantissa bare)
      [(%tuple (%link mark more) _)
       (case (%lower mark) [(100 101 102 108 115 116) (%after-digits (%unsigned more) 10)] [else mantissa])]
      [(%tuple #f (%link a (%link b (%link c (%link 46 (%link d more))))))
       (and (%signed? points)
            (%match (%implode (%list a b c d)) [#"inf0" more] [#"nan0" more] [#"inff" more] [#"nanf" more] [_ #f]))]
      [_ mantissa])))

(define (%imaginary? points)
  (and (%signed? points) (%match (or (%after-real points) (%unsigned points)) [(%link 105 '()) #t] [_ #f])))

(define (%numeral? points)
  (%match (%after-real points)
    ['() #t]
    [(%link 64 angle) (null? (%after-real angle))]
    [rest (or (%imaginary? points) (%imaginary? rest))]))

(%module racket/math)

(define (sqr n) (%checked #"sqr" #"number?" %* n n))
(define (sgn n) (if (%checked #"sgn" #"real?" %< n 0) -1 (min n 1)))
(define (natural? v) (exact-nonnegative-integer? v))
