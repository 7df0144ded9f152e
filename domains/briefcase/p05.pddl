(define (problem briefcase-5)
  (:domain briefcase)
  (:objects
    item1 item2 item3 item4 item5 - item
    home place1 place2 place3 place4 place5 - place)
  (:init
    (case-at home) (at item1 place1) (at item2 place2) (at item3 place3) (at item4 place4)
    (at item5 place5))
  (:goal (and
    (at item1 home) (at item2 home) (at item3 home) (at item4 home) (at item5 home))))
