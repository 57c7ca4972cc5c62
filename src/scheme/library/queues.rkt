;;; Queues. One is `Queue!~{first, last, length}`, of a chain of mutable pairs, so that a loop over it comes to
;;; what is added meanwhile.

(%module data/queue)

(define (make-queue) (Queue!~ '() '() 0))
(define (queue? value) (%match value [(Queue!~ _ _ _) #t] [_ #f]))
(define (non-empty-queue? value) (%match value [(Queue!~ _ _ length) (%> length 0)] [_ #f]))
(define (%queue-part who queue at) (if (queue? queue) (%array_get queue at) (%wrong who #"queue?" queue)))
(define (queue-length queue) (%queue-part #"queue-length" queue 2))
(define (queue-empty? queue) (%= (%queue-part #"queue-empty?" queue 2) 0))
(define (in-queue queue) (%in-items (Starting (%lambda () (%queue-part #"in-queue" queue 0)))))

(define (queue->list queue)
  (let each ([pairs (%queue-part #"queue->list" queue 0)])
    (%match pairs [(Mpair! item rest) (%cons item (each rest))] [_ '()])))

(define (%requeue! queue first last length)
  (%array_set queue 0 first)
  (%array_set queue 1 last)
  (%array_set queue 2 length))

(define (enqueue! queue item)
  (let ([pair (Mpair! item '())])
    (%match queue
      [(Queue!~ _ _ 0) (%requeue! queue pair pair 1)]
      [(Queue!~ first last length) (%array_set last 1 pair) (%requeue! queue first pair (%+ length 1))]
      [_ (%wrong #"enqueue!" #"queue?" queue)])))

(define (enqueue-front! queue item)
  (%match queue
    [(Queue!~ _ _ 0) (enqueue! queue item)]
    [(Queue!~ first last length) (%requeue! queue (Mpair! item first) last (%+ length 1))]
    [_ (%wrong #"enqueue-front!" #"queue?" queue)]))

(define (dequeue! queue)
  (%match queue
    [(Queue!~ (Mpair! item rest) last length) (%requeue! queue rest (if (null? rest) rest last) (%- length 1)) item]
    [_ (%wrong #"dequeue!" #"non-empty-queue?" queue)]))

(define (queue-filter! queue keep?)
  (let ([kept (filter keep? (queue->list queue))])
    (%requeue! queue '() '() 0)
    (for-each (lambda (item) (enqueue! queue item)) kept)))
