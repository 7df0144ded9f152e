(define (problem courier-6)
  (:domain courier)
  (:objects
    office quarry house1 house2 house3 house4 house5 house6 house7 - place
    letter1 letter2 letter3 letter4 letter5 letter6 - letter)
  (:init
    (courier-at office) (= (total-cost) 0) (lies letter1 office) (lies letter2 office)
    (lies letter3 office) (lies letter4 office) (lies letter5 office) (lies letter6 office)
    (road office house1) (= (distance office house1) 2) (road house1 office)
    (= (distance house1 office) 2) (road house1 house2) (= (distance house1 house2) 2)
    (road house2 house1) (= (distance house2 house1) 2) (road house2 house3)
    (= (distance house2 house3) 2) (road house3 house2) (= (distance house3 house2) 2)
    (road house3 house4) (= (distance house3 house4) 2) (road house4 house3)
    (= (distance house4 house3) 2) (road house4 house5) (= (distance house4 house5) 2)
    (road house5 house4) (= (distance house5 house4) 2) (road house5 house6)
    (= (distance house5 house6) 2) (road house6 house5) (= (distance house6 house5) 2)
    (road house6 house7) (= (distance house6 house7) 2) (road house7 house6)
    (= (distance house7 house6) 2) (road office house7) (= (distance office house7) 21)
    (road house1 quarry) (= (distance house1 quarry) 1))
  (:goal (and
    (lies letter1 house2) (lies letter2 house3) (lies letter3 house4) (lies letter4 house5)
    (lies letter5 house6) (lies letter6 house7)))
  (:metric minimize (total-cost)))
