#lang racket
;;; Reads calls from standard input, and writes a line for what each does. `compare.py` adds
;;; the call of `serve`, with the procedures by their names.

(require (except-in racket/control set) racket/generator rackunit data/queue (only-in mzlib/compat atom?)
         rnrs/mutable-pairs-6 (prefix-in plai: plai))

(struct clear (a b) #:transparent)
(struct hidden (a))

(define callbacks '())
(define-syntax-rule (spy formals arguments result)
  (procedure-rename (lambda formals (set! callbacks (cons arguments callbacks)) result) 'spy))

(define (named word)
  (case word
    [(seven) (spy () '() 7)]
    [(same) (spy (x) (list x) x)]
    [(odd) (spy (x) (list x) (and (exact-integer? x) (odd? x)))]
    [(negated) (spy (x) (list x) (if (number? x) (- 0 x) x))]
    [(twice) (spy (x) (list x) (list x x))]
    [(less) (spy (a b) (list a b) (and (real? a) (real? b) (< a b)))]
    [(alike) (spy (a b) (list a b) (equal? a b))]
    [(joined) (spy (a b) (list a b) (cons a b))]
    [(optional) (spy (a [b 0]) (list a b) b)]
    [(listed) (spy all all all)]
    [(never) (spy all all #f)]
    [(letter) (spy all all #\z)]
    [(both) (spy all all (values 1 2))]
    [(failing) (spy all all (raise 'failure))]
    [(void) (void)]
    [(eof) eof]
    [(default-tag) (default-continuation-prompt-tag)]
    [(tag) (make-continuation-prompt-tag 'tag)]
    [(marks) (with-continuation-mark 'a 1 (car (list (current-continuation-marks))))]
    [(escape) (let/ec k k)]
    [(composable) (reset (call/comp values))]
    [(parameter) (make-parameter 1)]
    [(parameterization) (current-parameterization)]
    [(promise) (delay (set! callbacks (cons '(forced) callbacks)) 1)]
    [(lazy-stream) (stream ((named 'same) 1) ((named 'same) 2) ((named 'same) 3))]
    [(no-stream) empty-stream]
    [(generator) (generator () (yield 1) 2)]
    [(exception) (exn:fail "message" (current-continuation-marks))]
    [(output) (open-output-string)]
    [(closed-output) (let ([port (open-output-string)]) (close-output-port port) port)]
    [(closed-input) (let ([port (open-input-string "a")]) (close-input-port port) port)]))

(define (queue . items)
  (let ([all (make-queue)]) (for ([item items]) (enqueue! all item)) all))

(define (argument form)
  (define (maker word)
    (case word
      [(list) list] [(vector) vector] [(box) box] [(mcons) mcons] [(clear) clear] [(hidden) hidden]
      [(hash) hash] [(hasheq) hasheq] [(make-hash) make-hash] [(make-hasheqv) make-hasheqv]
      [(set) set] [(seteq) seteq] [(mutable-set) mutable-set] [(queue) queue]
      [(input) open-input-string] [(frozen) string->immutable-string] [(regexp) regexp]
      [(keyword) string->keyword] [(in-range) in-range] [(in-vector) in-vector]))
  (cond [(symbol? form) (named form)]
        [(string? form) (string-copy form)]
        [(not (pair? form)) form]
        [(eq? (car form) 'quote) (cadr form)]
        [else (apply (maker (car form)) (map argument (cdr form)))]))

(define (spaced . texts) (string-append "(" (string-join (flatten texts)) ")"))
(define (unordered items) (sort (map shown items) string<?))

(define (error-kind raised)
  (cond [(not (exn? raised)) (shown raised)]
        [(exn:fail:contract:arity? raised) "arity"]
        [(exn:fail:contract:divide-by-zero? raised) "divide-by-zero"]
        [(exn:fail:contract:continuation? raised) "continuation"]
        [(exn:fail:contract? raised) "contract"]
        [(exn:fail:read:eof? raised) "read:eof"]
        [(exn:fail:read? raised) "read"]
        [(exn:fail:user? raised) "user"]
        [else "fail"]))

(define (attempt thunk [show shown] [describe error-kind])
  (call/prompt (lambda ()
                 (with-handlers ([(const #t) (lambda (it) (string-append "error " (describe it)))])
                   (call-with-values thunk (lambda all (string-join (map show all))))))
               (default-continuation-prompt-tag)
               (lambda all (spaced "aborts" (number->string (length all))))))

(define (first-items sequence)
  (attempt (lambda ()
             (let-values ([(more? next) (sequence-generate sequence)])
               (for/list ([_ 5] #:break (not (more?))) (call-with-values next list))))))

(define (shown value)
  (cond [(pair? value)
         (let each ([rest value] [done '()])
           (cond [(pair? rest) (each (cdr rest) (cons (shown (car rest)) done))]
                 [else (spaced (reverse done) (if (null? rest) '() (list "." (shown rest))))]))]
        [(vector? value) (string-append "#" (shown (vector->list value)))]
        [(hash? value) (spaced (if (immutable? value) "hash" "table") (unordered (hash->list value)))]
        [(or (set? value) (set-mutable? value)) (spaced "set" (unordered (set->list value)))]
        [(queue? value) (spaced "queue" (shown (queue->list value)))]
        [(procedure? value) "procedure"]
        [(exn? value) (spaced (error-kind value) (shown (exn-message value)))]
        [(input-port? value) (spaced "input" (attempt (lambda () (read-string 99 value))))]
        [(output-port? value) (spaced "output" (attempt (lambda () (get-output-string value))))]
        [(promise? value) (if (promise-forced? value) "forced" "promise")]
        [(or (null? value) (number? value) (string? value) (not (sequence? value))) (~s value)]
        [else "sequence"]))

;; A result is tried, if it is a procedure or a sequence.
(define (explored value)
  (cond [(and (procedure? value) (not (continuation? value)))
         (spaced "procedure" (for/list ([all '(() (1) (1 2))]) (attempt (lambda () (apply value all)))))]
        [(equal? (shown value) "sequence") (spaced (if (stream? value) "stream" "sequence") (first-items value))]
        [else (shown value)]))

(define (vaguely value)
  (cond [(list? value) (spaced (unordered value))] [(number? value) (if (exact? value) "exact" "inexact")]
        [(symbol? value) "symbol"] [else (shown value)]))

(define (outcome name procedure forms)
  (define-values (keyed plain)
    (let split ([rest forms])
      (cond [(null? rest) (values '() '())]
            [(keyword? (car rest))
             (let-values ([(keyed plain) (split (cddr rest))])
               (values (cons (cons (car rest) (argument (cadr rest))) keyed) plain))]
            [else (let-values ([(keyed plain) (split (cdr rest))]) (values keyed (cons (car rest) plain)))])))
  (define arguments (map argument plain))
  (define-values (output errors) (values (open-output-string) (open-output-string)))
  (define text (symbol->string name))
  (define (is? . starts) (ormap (lambda (start) (string-prefix? text start)) starts))
  (set! callbacks '())
  (define result
    (parameterize ([current-output-port output] [current-error-port errors]
                   [current-input-port (open-input-string "(a) b\nc")])
      (attempt (lambda () (keyword-apply procedure (map car keyed) (map cdr keyed) arguments))
               (if (is? "random" "shuffle" "gensym" "current-seconds" "current-milli" "current-inexact") vaguely explored)
               (lambda (raised)
                 (if (and (exn? raised) (is? "raise-" "error")
                          (not (string-prefix? (exn-message raised) (if (is? "error") "error:" "raise-"))))
                     (shown raised)
                     (error-kind raised))))))
  (define called (shown (reverse callbacks)))
  (define changed
    (for/list ([form plain] [given arguments])
      (let ([now (shown given)]) (if (equal? now (shown (argument form))) '() (list "now" now)))))
  (string-join (flatten (list result changed
                              (if (equal? called "()") '() (list "calls" called))
                              (if (equal? (get-output-string output) "") '() (list "prints" (~s (get-output-string output))))
                              (if (equal? (get-output-string errors) "") '() "complains")))))

(define (serve procedures)
  (define table (make-hasheq procedures))
  (displayln "ready")
  (flush-output)
  (for ([call (in-port read)])
    (displayln (string-replace (outcome (car call) (hash-ref table (car call)) (cdr call)) "\n" "\\n"))
    (flush-output)))
