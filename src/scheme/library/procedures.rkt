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
    [(%procedure -1 code _) code]
    [(%procedure _ code (Resumes _ _))
     (%if spreads (%lambda (arguments) (%match (%values arguments) [result (%call code result)])) code)]
    [(%procedure arity code name)
     (if (%= arity count)
         (%lambda (arguments) (%feed code arguments))
         (%miscalled name (%show arity) count))]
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
          (%string (if (%= name #"") #"#<procedure>" name))
          (%string (if (%= expected #"") #"" (%++ #"\n  expected: " expected)))
          count))

(define (%apply f arguments)
  (%use spreads)
  (let ([spread (%spread f (%length arguments))]) (%call spread arguments)))

(define (apply f first . rest)
  (%apply f (let gather ([first first] [rest rest])
              (%match rest
                [(%cons next more) (%cons first (gather next more))]
                [_ (%proper #"apply" first)]))))

;;; A procedure that takes keywords has the name `(Keyed name)`. Its list of arguments may start with
;;; `(Keywords given)`, where `given` pairs each keyword with its value.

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
    [(%procedure _ _ #"apply") (%keyword-apply (car arguments) given (%proper #"apply" (apply list* (cdr arguments))))]
    [(%procedure _ code (Keyed _)) (%call code (%cons (Keywords given) arguments))]
    [_ (%function #"application" f)
       (%error Contract #"application: procedure does not accept keyword arguments\n  procedure: ~a" f)]))

(define (keyword-apply f keywords given first . rest)
  (%keyword-apply f (map cons keywords given) (%proper #"keyword-apply" (apply list* first rest))))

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

(define (%composition functions join)
  (%match functions
    [(%cons only '()) only]
    [(%cons first rest) (%call join first (%composition rest join))]
    [_ values]))

(define (compose . functions)
  (%composition functions
                (%lambda (f g)
                  (%named #"composed" (lambda all (call-with-values (lambda () (apply g all)) f))))))

(define (compose1 . functions)
  (%composition functions (%lambda (f g) (%named #"composed" (lambda all (f (apply g all)))))))

(define (%named name f) (%match f [(%procedure arity code _) (%procedure arity code name)]))

(define (object-name value)
  (%match value
    [(%procedure _ _ name) (%match (%procedure-name name) [#"" #f] [text (%prim_symbol text)])]
    [(Tag~ _ name) (and (not (%= name #"")) (%prim_symbol name))]
    [_ (and (%type-of value) (%prim_symbol (%struct-name value)))]))

(define (%procedure-name name)
  (%match name
    [(Resumes name _) name]
    [(Parameter name _ _) name]
    [(Keyed name) name]
    [(Generating _) #"generator"]
    [_ name]))

;; Only one number of arguments can be read from a procedure.
(define (%fixed-arity who f)
  (%match (%function who f)
    [(%procedure -1 _ _) #f]
    [(%procedure _ _ (Resumes _ _)) #f]
    [(%procedure arity _ _) arity]
    [_ #f]))

(define (procedure-arity f) (or (%fixed-arity #"procedure-arity" f) (%outside #"the arity of this procedure is")))
(define (procedure-arity-includes? f count) (= count (procedure-arity f)))
(define (procedure-rename f name) (%named (%name #"procedure-rename" name) f))

(%module racket/function)

;; It calls `f` once it has enough arguments. Where that number is not known, Racket waits for one call more.
(define (%curried f arrange)
  (let ([arity (%fixed-arity #"curry" f)])
    (let waiting ([given '()] [first? #t])
      (%named #"curried"
              (lambda more
                (let ([all (%call arrange given more)])
                  (if (if arity (%< (%length all) arity) first?) (waiting all #f) (%apply f all))))))))

(define (%curry f arrange given)
  (let ([curried (%curried f arrange)]) (if (null? given) curried (%apply curried given))))

(define (curry f . given) (%curry f (%lambda (given more) (append given more)) given))
(define (curryr f . given) (%curry f (%lambda (given more) (append more given)) given))
(define (conjoin . tests) (lambda all (andmap (lambda (test) (%apply test all)) tests)))
(define (disjoin . tests) (lambda all (ormap (lambda (test) (%apply test all)) tests)))
(define-syntax-rule (thunk* first rest ...) (lambda ignored first rest ...))

(define (identity value) value)
(define (const value) (%named #"const" (lambda ignored value)))
(define (negate f) (lambda all (not (apply f all))))
(define-syntax-rule (thunk first rest ...) (lambda () first rest ...))

(%module racket/bool)

(define true #t)
(define false #f)
(define (false? value) (not value))
(define (symbol=? a b) (%name #"symbol=?" a) (%name #"symbol=?" b) (%prim_same a b))
(define (boolean=? a b)
  (if (and (boolean? a) (boolean? b)) (%= a b) (%wrong #"boolean=?" #"boolean?" (if (boolean? a) b a))))
(define-syntax-rule (nand test ...) (not (and test ...)))
(define-syntax-rule (nor test ...) (not (or test ...)))
(define-syntax-rule (implies test then) (if test then #t))
(define (xor a b) (if a (and (not b) a) b))
