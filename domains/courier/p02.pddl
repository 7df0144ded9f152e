(define (problem courier-2)
  (:domain courier)
  (:objects
    office quarry house1 house2 house3 - place
    letter1 letter2 - letter)
  (:init
    (courier-at office) (= (total-cost) 0) (lies letter1 office) (lies letter2 office)
    (road office house1) (= (distance office house1) 2) (road house1 office)
    (= (distance house1 office) 2) (road house1 house2) (= (distance house1 house2) 2)
    (road house2 house1) (= (distance house2 house1) 2) (road house2 house3)
    (= (distance house2 house3) 2) (road house3 house2) (= (distance house3 house2) 2)
    (road office house3) (= (distance office house3) 9) (road house1 quarry)
    (= (distance house1 quarry) 1))
  (:goal (and
    (lies letter1 house2) (lies letter2 house3)))
  (:metric minimize (total-cost)))
