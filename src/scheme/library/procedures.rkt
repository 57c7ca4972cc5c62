;;; Calls that need more than a jump, and multiple values.

(%module racket/base)

(define (procedure? value) (%match value [(%procedure _ _ _) #t] [_ #f]))
(define (continuation? value) (%match value [(%procedure _ _ (Resumes #"")) #t] [_ #f]))

;; A function of the core that calls `f` on a list of `count` arguments. The cell keeps it from being
;; inlined into each call.
(define %spreader (%cell #f))
(define (%spread f count) (%use unknown-calls) (%call (%get %spreader) f count))

(define (%spreading f count)
  (%match f
    [(%procedure -1 code _) code]
    [(%procedure _ code (Resumes _))
     (%if spreads (%lambda (arguments) (%match (%values arguments) [result (%call code result)])) code)]
    [(%procedure arity code name)
     (if (%= arity count)
         (%lambda (arguments) (%feed code arguments))
         (%miscalled name (%show arity) count))]
    [_ (%error Contract
               #"application: not a procedure;\n expected a procedure that can be applied to arguments\n  given: ~e"
               f)]))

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

(define (%values all) (%match all [(%cons only '()) only] [_ (Values all)]))
(define (%listed result) (%match result [(Values all) all] [_ (list result)]))
(define values (case-lambda [(only) only] [all (Values all)]))

(define (call-with-values producer consumer)
  (%match (producer) [result (%apply consumer (%listed result))]))

(define (%one result) (%match result [(Values _) (%fail Miscount 1 result)] [_ result]))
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

(%module racket/function)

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
(define (xor a b) (if a (and (not b) a) b))
