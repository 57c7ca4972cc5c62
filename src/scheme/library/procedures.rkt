;;; Calls that need more than a jump, and multiple values.

(%module racket/base)

(define (procedure? value) (%match value [(%procedure _ _ _) #t] [_ (and (%as-procedure value) #t)]))
(define (continuation? value) (%match value [(%procedure _ _ (Resumes #"" _)) #t] [_ #f]))

;; A function of the core that calls `f` on a list of `count` arguments. The cell keeps it from being
;; inlined into each call.
(define %spreader (%cell #f))
(define (%spread f count) (%use unknown-calls) (%call (%get %spreader) f count))

(define (%spreading f count)
  (%match f
    [(%procedure _ code (Resumes _ _))
     (%if spreads (%lambda (arguments) (%match (%values arguments) [result (%call code result)])) code)]
    [(%procedure arity code name)
     (cond [(%< arity 0) code]
           [(%= arity count) (%lambda (arguments) (%feed code arguments))]
           [else (%miscalled name (%show arity) count)])]
    [_ (%match (%as-procedure f)
         [#f (%error Contract
                     #"application: not a procedure;\n expected a procedure that can be applied to arguments\n  given: ~e"
                     f)]
         [code code])]))

(define (%feed code arguments)
  (%match arguments
    [(%cons last '()) (%call code last)]
    [(%cons first rest) (%feed (%call code first) rest)]
    [_ (%call code)]))

(define (%arity name expected arguments) (%miscalled name expected (%length arguments)))

(define (%miscalled name expected count)
  (%error Arity
          #"~a: arity mismatch;\n the expected number of arguments does not match the given number~a\n  given: ~a"
          (%string (%match (%procedure-name name) [#"" #"#<procedure>"] [text text]))
          (%string (if (%= expected #"") #"" (%++ #"\n  expected: " expected)))
          count))

(define (%apply f arguments)
  (%use spreads)
  (let ([spread (%spread f (%length arguments))]) (%call spread arguments)))

(define apply
  (case-lambda
    [(f all) (%apply f (%arguments #"apply" all))]
    [(f first . rest) (%apply f (%spliced #"apply" (%cons first rest)))]
    [(f) (%miscalled #"apply" #"at least 2" 1)]))

;; A procedure may change the list of its arguments, which is then its own.
(define-syntax-rule (%arguments who all)
  (%if scheme (%if changes-pairs (list-copy (%proper who all)) (%proper who all)) (%proper who all)))

;; The items, where the last is a list of more.
(define (%spliced who all)
  (%match all [(%cons last '()) (%arguments who last)] [(%cons first rest) (%cons first (%spliced who rest))] [_ '()]))

;;; A procedure that takes keywords has the name `(Keyed name requires?)`. Its list of arguments may
;;; start with `(Keywords given)`, where `given` pairs each keyword with its value.

(define (%keywords-given arguments) (%match arguments [(%cons (Keywords given) _) given] [_ '()]))
(define (%after-keywords arguments) (%match arguments [(%cons (Keywords _) rest) rest] [_ arguments]))

(define (%keyword-value given keyword)
  (%match given
    [(%cons (%cons own value) more) (if (%prim_same own keyword) value (%keyword-value more keyword))]
    [_ Missing]))

(define (%check-keywords given taken)
  (for ([pair (in-list given)] #:unless (assq (car pair) taken))
    (%error Contract #"application: procedure does not expect an argument with given keyword\n  given keyword: ~a"
            (car pair)))
  (for ([pair (in-list taken)] #:when (cdr pair) #:unless (assq (car pair) given))
    (%error Contract #"application: required keyword argument not supplied\n  required keyword: ~a" (car pair))))

(define (%keyword-apply f given arguments)
  (%match (and (pair? given) f)
    [#f (%apply f arguments)]
    [(%procedure _ _ #"apply") (%keyword-apply (car arguments) given (%spliced #"apply" (cdr arguments)))]
    [(%procedure _ _ #"keyword-apply") (%keyword-apply-with given arguments)]
    [(%procedure _ _ #"curry") (%curry #"curry" (car arguments) given (cdr arguments))]
    [(%procedure _ _ #"curryr") (%curry #"curryr" (car arguments) given (cdr arguments))]
    [(%procedure _ code (Keyed _ _)) (%call code (%cons (Keywords given) arguments))]
    [(%procedure _ _ _)
     (%error Contract #"application: procedure does not accept keyword arguments\n  procedure: ~a" f)]
    [_ (%match (%struct-call (%function #"application" f) arguments)
         [(%tuple inner all) (%keyword-apply inner given all)])]))

;; Calls `f` on a list that may start with keywords.
(define (%forward f arguments)
  (%if Keywords (%keyword-apply f (%keywords-given arguments) (%after-keywords arguments)) (%apply f arguments)))

;; A procedure that gets its `arguments` as such a list. It takes keywords if `inner` may, or is #f.
(define-syntax-rule (%forwarding name inner mask (arguments) body)
  (%procedure (%coded mask) (%lambda (arguments) body) (%named-like name inner)))

(define (%named-like name inner)
  (%match inner
    [(%procedure _ _ (Keyed _ requires?)) (Keyed name requires?)]
    [(%procedure _ _ _) name]
    [_ (Keyed name #f)]))

(define (keyword-apply f keywords given first . rest) (%keyword-apply-with '() (list* f keywords given first rest)))

(define (%keyword-apply-with direct all)
  (let ([keywords (cadr all)] [given (caddr all)])
    (unless (and (list? keywords) (andmap keyword? keywords)
                 (or (null? keywords) (apply string<? (map keyword->string keywords))))
      (%wrong #"keyword-apply" #"(and/c (listof keyword?) sorted? distinct?)" keywords))
    (%keyword-apply (car all) (append (map cons keywords given) direct) (%spliced #"keyword-apply" (cdddr all)))))

(define (%values all) (%match all [(%cons only '()) only] [_ (Values all)]))
(define (%listed result) (%match result [(Values all) all] [_ (list result)]))
(define values (case-lambda [(only) only] [all (Values all)]))

(define (call-with-values producer consumer)
  (%match (producer) [result (%apply consumer (%listed result))]))

;; Guile takes the first of several values.
(define (%one result)
  (%match result
    [(Values all) (%match (%if scheme all #f) [(%cons first _) first] [_ (%fail Miscount 1 result)])]
    [_ result]))

(define (%miscount expected result) (%fail Miscount expected result))

(define (void . ignored) (%void))
(define (void? value) (%match value [(%void) #t] [_ #f]))
(define (not value) (if value #f #t))
(define (boolean? value) (%match value [#t #t] [#f #t] [_ #f]))

;;; Arities. Bit n of a *mask* says whether n arguments are taken. A procedure with a spread function has a
;;; code for its mask in place of its arity. It is negative, odd if the mask is negative too, and -1 for all counts.

(define (%coded mask) (if (%< mask 0) (%+ (%* mask 2) 1) (%- -2 (%* mask 2))))

(define (%mask f)
  (%match f
    [(%procedure _ _ (Resumes _ _)) -1]
    [(%procedure code _ _)
     (cond [(%>= code 0) (arithmetic-shift 1 code)]
           [(%= (%rem code 2) 0) (%/ (%- -2 code) 2)]
           [else (%/ (%- code 1) 2)])]
    [_ (%match (%if properties (%struct-call f '()) #f)
         [(%tuple inner own) (if (procedure? inner) (arithmetic-shift (%mask inner) (%- 0 (%length own))) 0)]
         [_ 0])]))

;; Whether `f` is a procedure that takes `count` arguments.
(define (%takes? f count)
  (%match f
    [(%procedure -1 _ (Keyed _ requires?)) (not requires?)]
    [(%procedure -1 _ _) #t]
    [(%procedure arity _ name)
     (or (%= arity count) (%match name [(Keyed _ #t) #f] [_ (%has-bit? (%mask f) count)]))]
    [_ (%if properties (%has-bit? (%mask f) count) #f)]))

(define (%has-bit? mask at) (odd? (arithmetic-shift mask (- at))))
(define (%function who f) (if (procedure? f) f (%wrong who #"procedure?" f)))

(define (%taking who f count)
  (if (%takes? f count) f (%wrong who (%implode (%list #"(procedure-arity-includes/c " (%show count) #")")) f)))

;; Racket checks a procedure when it gets it, and Guile when it calls it.
(define-syntax-rule (%given who f count) (%if scheme f (%taking who f count)))

(struct arity-at-least (value) #:transparent
  #:guard (lambda (value name) (%count #"arity-at-least" value)))

(define (procedure-arity f)
  (%match (let each ([mask (%mask (%function #"procedure-arity" f))] [at 0])
            (%match mask
              [0 '()]
              [-1 (list (arity-at-least at))]
              [_ (let ([later (each (arithmetic-shift mask -1) (%+ at 1))]) (if (odd? mask) (%cons at later) later))]))
    [(%cons only '()) only]
    [several several]))

(define (procedure-arity-includes? f count [keywords? #f])
  (%function #"procedure-arity-includes?" f)
  (%count #"procedure-arity-includes?" count)
  (and (or keywords? (%match f [(%procedure _ _ (Keyed _ #t)) #f] [_ #t])) (%has-bit? (%mask f) count)))

(define (procedure-rename f name [realm 'racket])
  (%function #"procedure-rename" f)
  (%name #"procedure-rename" realm)
  (%forwarding (%name #"procedure-rename" name) f (%mask f) (arguments) (%forward f arguments)))

(define (object-name value)
  (%match value
    [(%procedure _ _ name) (%match (%procedure-name name) [#"" #f] [text (%prim_symbol text)])]
    [(Tag~ _ name) (and (not (%= name #"")) (%prim_symbol name))]
    [(Regexp _ pattern) pattern]
    [_ (cond [(port? value) (%port-name value)] [(%type-of value) (%prim_symbol (%struct-name value))] [else #f])]))

(define (%procedure-name name)
  (%match name
    [(Resumes name _) name]
    [(Parameter name _ _) name]
    [(Keyed name _) name]
    [(Generating _) #"generator"]
    [_ name]))

(%module racket/bool)

(define true #t)
(define false #f)
(define (false? value) (not value))
(define (symbol=? a b)
  (if (and (symbol? a) (symbol? b)) (%prim_same a b) (%wrong #"symbol=?" #"symbol?" (if (symbol? a) b a))))
(define (boolean=? a b)
  (if (and (boolean? a) (boolean? b)) (%= a b) (%wrong #"boolean=?" #"boolean?" (if (boolean? a) b a))))
(define-syntax-rule (nand test ...) (not (and test ...)))
(define-syntax-rule (nor test ...) (not (or test ...)))
(define-syntax-rule (implies test then) (if test then #t))
(define (xor a b) (if a (and (not b) a) b))
