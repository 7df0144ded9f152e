(define (problem blocksworld-8)
  (:domain blocksworld)
  (:objects
    b1 b2 b3 b4 b5 b6 b7 b8 - block)
  (:init
    (hand-empty) (clear b1) (on b1 b3) (on b3 b5) (on b5 b7) (on-table b7) (clear b2) (on b2 b4)
    (on b4 b6) (on b6 b8) (on-table b8))
  (:goal (and
    (on b1 b2) (on b2 b3) (on b3 b4) (on b4 b5) (on b5 b6) (on b6 b7) (on b7 b8))))
