(define (problem four-tiles) (:domain dark-room)
  (:objects t1 t2 t3 t4 - tile)
  (:init (next t1 t2) (next t2 t3) (next t3 t4) (oneof (on t1) (on t2) (on t3) (on t4)))
  (:goal (on t2)))
