(define (problem gripper-2)
  (:domain gripper)
  (:objects
    rooma roomb left right ball1 ball2)
  (:init
    (room rooma) (room roomb) (gripper left) (gripper right) (robot-in rooma) (free left)
    (free right) (ball ball1) (at ball1 rooma) (ball ball2) (at ball2 rooma))
  (:goal (and
    (at ball1 roomb) (at ball2 roomb))))
