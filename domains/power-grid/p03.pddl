(define (problem power-grid-3)
  (:domain power-grid)
  (:objects
    station n1 n2 n3 - node)
  (:init
    (plant station) (faulty n2) (line station n1) (line n1 n2) (line n2 n3) (line n3 station)
    (closed station n1) (closed n1 n2) (closed n2 n3))
  (:goal (and
    (safe) (live n1) (live n3))))
