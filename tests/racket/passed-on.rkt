#lang racket
;; Keywords and arities go through the procedures that make procedures.
(define (scale n #:by [by 2]) (* n by))
(struct wrapper (inner) #:property prop:procedure (struct-field-index inner))
(list ((compose add1 scale) 1 #:by 5) ((negate scale) 1 #:by 0) ((const 1) #:any 2) ((wrapper scale) 2 #:by 3)
      ((curry scale #:by 7) 2) ((procedure-rename scale 'other) 1 #:by 9) (keyword-apply scale '(#:by) '(4) '(2))
      (let ([f remove-duplicates]) (f '(1 -1 2) #:key abs)) ((curryr string-split ",") "a,b"))
(map procedure-arity (list scale (case-lambda [() 0] [(a b) 2] [(a b c d . e) 4]) (compose add1 cons) (curry cons 1)))

(struct point (x y) #:transparent #:guard (lambda (x y name) (values (abs x) (list name y))))
(struct spot point (z) #:transparent #:guard (lambda (x y z name) (values (* 2 x) y (- z))))
(spot -1 2 3)

(module inner racket (provide a b) (define a 1) (define b 2))
(module relay racket
  (require (prefix-in my- (only-in (submod ".." inner) a)))
  (provide (all-from-out (submod ".." inner))))
(require 'relay)
(list my-a (stream->list (for/stream ([n 3]) (* n n))) (match (mcons 1 2) [(mcons a b) b]) `#&,(+ 1 2))
(with-handlers ([exn:fail:contract:variable? exn:fail:contract:variable-id]) (letrec ([early early]) early))
(write (read (open-input-string "#0=(a #(#0#) #&b)")))
(displayln #<<END
 a "here" string
END
)
(hash 'b '(1 5) 'a '())
(let ([p (delay (values 1 2))]) (force p) p)
(for/list ([item (in-sequences (in-lines (open-input-string "a")) '(1))]) item)
(stream->list (for/stream ([n 5]) #:break (= n 2) n))
