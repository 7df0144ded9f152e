(define (problem sliding-puzzle-3)
  (:domain sliding-puzzle)
  (:objects
    t1 t2 t3 t4 t5 - tile
    c1 c2 c3 c4 c5 c6 - cell)
  (:init
    (next-to c1 c2) (next-to c2 c1) (next-to c2 c3) (next-to c3 c2) (next-to c4 c5)
    (next-to c5 c4) (next-to c5 c6) (next-to c6 c5) (next-to c1 c4) (next-to c4 c1)
    (next-to c2 c5) (next-to c5 c2) (next-to c3 c6) (next-to c6 c3) (gap c6) (at t1 c1)
    (at t2 c2) (at t3 c3) (at t4 c4) (at t5 c5))
  (:goal (and
    (at t2 c1) (at t1 c2) (at t3 c3) (at t4 c4) (at t5 c5))))
