(define (problem briefcase-3)
  (:domain briefcase)
  (:objects
    item1 item2 item3 - item
    home place1 place2 place3 - place)
  (:init
    (case-at home) (at item1 place1) (at item2 place2) (at item3 place3))
  (:goal (and
    (at item1 home) (at item2 home) (at item3 home))))
