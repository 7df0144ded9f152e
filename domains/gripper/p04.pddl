(define (problem gripper-4)
  (:domain gripper)
  (:objects
    rooma roomb left right ball1 ball2 ball3 ball4)
  (:init
    (room rooma) (room roomb) (gripper left) (gripper right) (robot-in rooma) (free left)
    (free right) (ball ball1) (at ball1 rooma) (ball ball2) (at ball2 rooma) (ball ball3)
    (at ball3 rooma) (ball ball4) (at ball4 rooma))
  (:goal (and
    (at ball1 roomb) (at ball2 roomb) (at ball3 roomb) (at ball4 roomb))))
