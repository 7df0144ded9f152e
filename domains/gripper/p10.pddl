(define (problem gripper-10)
  (:domain gripper)
  (:objects
    rooma roomb left right ball1 ball2 ball3 ball4 ball5 ball6 ball7 ball8 ball9 ball10)
  (:init
    (room rooma) (room roomb) (gripper left) (gripper right) (robot-in rooma) (free left)
    (free right) (ball ball1) (at ball1 rooma) (ball ball2) (at ball2 rooma) (ball ball3)
    (at ball3 rooma) (ball ball4) (at ball4 rooma) (ball ball5) (at ball5 rooma) (ball ball6)
    (at ball6 rooma) (ball ball7) (at ball7 rooma) (ball ball8) (at ball8 rooma) (ball ball9)
    (at ball9 rooma) (ball ball10) (at ball10 rooma))
  (:goal (and
    (at ball1 roomb) (at ball2 roomb) (at ball3 roomb) (at ball4 roomb) (at ball5 roomb)
    (at ball6 roomb) (at ball7 roomb) (at ball8 roomb) (at ball9 roomb) (at ball10 roomb))))
