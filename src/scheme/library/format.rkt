;;; `format` and its family, and `~a` and its own.

(%module racket/base)

(define (%format who form arguments)
  (define (ill-formed)
    (%error Contract #"~a: ill-formed pattern string\n  pattern string: ~e" (%string who) (%string form)))
  (define (takes? letter)
    (case (%lower letter) [(97 98 99 101 111 115 118 120) #t] [(100) (%if scheme #t #f)] [else #f]))
  (define (number value radix)
    (if (and (number? value) (exact? value))
        (%text who (number->string value radix))
        (%wrong who #"exact-rational?" value)))
  (define (text letter value)
    (case (%lower letter)
      [(97 100) (%render value Display)]
      [(115) (%render value Write)]
      [(118) (%render value Print)]
      [(101) (%brief value)]
      [(99) (%point who value)]
      [(98) (number value 2)]
      [(111) (number value 8)]
      [else (number value 16)]))
  ;; Up to the second line break.
  (define (skip points lines)
    (%match points
      [(%link 10 more) (if (%= lines 0) (skip more 1) points)]
      [(%link point more) (if (%blank? point) (skip more lines) points)]
      [_ points]))
  (let each ([points (%explode form)] [rest arguments] [wanted 0] [out '()])
    (%match points
      [(%link 126 (%link letter more))
       (cond [(takes? letter)
              (%match rest
                [(%cons value later) (each more later (%+ wanted 1) (%link (text letter value) out))]
                [_ (each more rest (%+ wanted 1) out)])]
             [(%= letter 126) (each more rest wanted (%link 126 out))]
             [(or (%= (%lower letter) 110) (%= letter 37)) (each more rest wanted (%link 10 out))]
             [(%blank? letter) (each (skip (%link letter more) 0) rest wanted out)]
             [(%if scheme #f (%= letter 46))
              (%match more
                [(%link letter more)
                 (let ([mode (case (%lower letter) [(97) Display] [(115) Write] [(118) Print] [else (ill-formed)])])
                   (%match rest
                     [(%cons value later) (each more later (%+ wanted 1) (%link (%shortened value mode) out))]
                     [_ (each more rest (%+ wanted 1) out)]))]
                [_ (ill-formed)])]
             [else (%if scheme (%outside #"this directive of `format` is") (ill-formed))])]
      [(%link 126 _) (ill-formed)]
      [(%link point more) (each more rest wanted (%link point out))]
      ;; Guile's `format` passes over the arguments that are left.
      [_ (if (%if guile (%<= wanted (%length arguments)) (%= wanted (%length arguments)))
             (%implode (%reverse-links out))
             (%error (%if scheme Fail Contract) #"~a: format string requires ~a arguments, given ~a~a"
                     (%string who) wanted (%length arguments)
                     (%string (%implode (%link (if (null? arguments) #"" #"; arguments were:")
                                               (%links (value arguments) (%++ #" " (%brief value))))))))])))

(define (format form . arguments) (%string (%format #"format" (%text #"format" form) arguments)))
(define (printf form . arguments) (%emit #"printf" (%format #"printf" (%text #"printf" form) arguments)))

(define (fprintf port form . arguments) (%send #"fprintf" port (%format #"fprintf" (%text #"fprintf" form) arguments)))
(define (eprintf form . arguments) (apply fprintf (current-error-port) form arguments))

(%module racket/format)

(define (%rendered all mode separator)
  (%string (%match all
             [(%cons first rest)
              (%implode (%link (%render first mode) (%links (value rest) (%++ separator (%render value mode)))))]
             [_ #""])))

;; `count` characters from copies of `pad`, which end or start where the text does.
(define (%padding pad count before?)
  (let ([size (string-length pad)])
    (build-string count (lambda (at) (string-ref pad (modulo (if before? at (- at count)) size))))))

(define (%fitted who string most marker prefix? least align left right)
  (let ([size (string-length string)])
    (unless (eqv? most +inf.0) (%count who most))
    (%count who least)
    (%chars who marker)
    (%one-of who align '(left right center))
    (for ([pad (in-list (list left right))]) (unless (non-empty-string? pad) (%wrong who #"non-empty-string?" pad)))
    (unless (boolean? prefix?) (%wrong who #"boolean?" prefix?))
    (when (or (> least most) (and (> size most) (> (string-length marker) most)))
      (%error Fail #"~a: the widths and the marker do not fit each other" (%string who)))
    (if (> size most)
        (let ([kept (- most (string-length marker))])
          (if prefix?
              (string-append marker (substring string (- size kept)))
              (string-append (substring string 0 kept) marker)))
        (let* ([missing (max 0 (- least size))]
               [before (case align [(left) 0] [(right) missing] [else (quotient missing 2)])])
          (string-append (%padding left before #t) string (%padding right (- missing before) #f))))))

(define-syntax-rule (%define-rendering [name who mode between cut] ...)
  (begin (define (name #:separator [separator between] #:width [width #f]
                       #:max-width [most (or width +inf.0)] #:min-width [least (or width 0)]
                       #:limit-marker [marker cut] #:limit-prefix? [prefix? #f] #:align [align 'left]
                       #:pad-string [pad " "] #:left-pad-string [left pad] #:right-pad-string [right pad] . all)
           (%fitted who (%rendered all mode (%text who separator)) most marker prefix? least align left right))
         ...))

(%define-rendering [~a #"~a" Display "" ""] [~s #"~s" Write " " "..."] [~v #"~v" Print " " "..."])
