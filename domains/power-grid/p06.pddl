(define (problem power-grid-6)
  (:domain power-grid)
  (:objects
    station n1 n2 n3 n4 n5 n6 - node)
  (:init
    (plant station) (faulty n4) (line station n1) (line n1 n2) (line n2 n3) (line n3 n4)
    (line n4 n5) (line n5 n6) (line n6 station) (closed station n1) (closed n1 n2)
    (closed n2 n3) (closed n3 n4) (closed n4 n5) (closed n5 n6))
  (:goal (and
    (safe) (live n1) (live n2) (live n3) (live n5) (live n6))))
