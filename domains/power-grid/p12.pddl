(define (problem power-grid-12)
  (:domain power-grid)
  (:objects
    station n1 n2 n3 n4 n5 n6 n7 n8 n9 n10 n11 n12 - node)
  (:init
    (plant station) (faulty n7) (line station n1) (line n1 n2) (line n2 n3) (line n3 n4)
    (line n4 n5) (line n5 n6) (line n6 n7) (line n7 n8) (line n8 n9) (line n9 n10)
    (line n10 n11) (line n11 n12) (line n12 station) (closed station n1) (closed n1 n2)
    (closed n2 n3) (closed n3 n4) (closed n4 n5) (closed n5 n6) (closed n6 n7) (closed n7 n8)
    (closed n8 n9) (closed n9 n10) (closed n10 n11) (closed n11 n12))
  (:goal (and
    (safe) (live n1) (live n2) (live n3) (live n4) (live n5) (live n6) (live n8) (live n9)
    (live n10) (live n11) (live n12))))
