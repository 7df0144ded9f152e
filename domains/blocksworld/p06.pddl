(define (problem blocksworld-6)
  (:domain blocksworld)
  (:objects
    b1 b2 b3 b4 b5 b6 - block)
  (:init
    (hand-empty) (clear b1) (on b1 b3) (on b3 b5) (on-table b5) (clear b2) (on b2 b4) (on b4 b6)
    (on-table b6))
  (:goal (and
    (on b1 b2) (on b2 b3) (on b3 b4) (on b4 b5) (on b5 b6))))
