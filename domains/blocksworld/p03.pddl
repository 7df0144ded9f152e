(define (problem blocksworld-3)
  (:domain blocksworld)
  (:objects
    b1 b2 b3 - block)
  (:init
    (hand-empty) (clear b1) (on b1 b3) (on-table b3) (clear b2) (on-table b2))
  (:goal (and
    (on b1 b2) (on b2 b3))))
