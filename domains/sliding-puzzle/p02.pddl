(define (problem sliding-puzzle-2)
  (:domain sliding-puzzle)
  (:objects
    t1 t2 t3 - tile
    c1 c2 c3 c4 - cell)
  (:init
    (next-to c1 c2) (next-to c2 c1) (next-to c3 c4) (next-to c4 c3) (next-to c1 c3)
    (next-to c3 c1) (next-to c2 c4) (next-to c4 c2) (gap c4) (at t1 c1) (at t2 c2) (at t3 c3))
  (:goal (and
    (at t2 c1) (at t1 c2) (at t3 c3))))
