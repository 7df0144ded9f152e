(define (problem gripper-20)
  (:domain gripper)
  (:objects
    rooma roomb left right ball1 ball2 ball3 ball4 ball5 ball6 ball7 ball8 ball9 ball10 ball11
    ball12 ball13 ball14 ball15 ball16 ball17 ball18 ball19 ball20)
  (:init
    (room rooma) (room roomb) (gripper left) (gripper right) (robot-in rooma) (free left)
    (free right) (ball ball1) (at ball1 rooma) (ball ball2) (at ball2 rooma) (ball ball3)
    (at ball3 rooma) (ball ball4) (at ball4 rooma) (ball ball5) (at ball5 rooma) (ball ball6)
    (at ball6 rooma) (ball ball7) (at ball7 rooma) (ball ball8) (at ball8 rooma) (ball ball9)
    (at ball9 rooma) (ball ball10) (at ball10 rooma) (ball ball11) (at ball11 rooma)
    (ball ball12) (at ball12 rooma) (ball ball13) (at ball13 rooma) (ball ball14)
    (at ball14 rooma) (ball ball15) (at ball15 rooma) (ball ball16) (at ball16 rooma)
    (ball ball17) (at ball17 rooma) (ball ball18) (at ball18 rooma) (ball ball19)
    (at ball19 rooma) (ball ball20) (at ball20 rooma))
  (:goal (and
    (at ball1 roomb) (at ball2 roomb) (at ball3 roomb) (at ball4 roomb) (at ball5 roomb)
    (at ball6 roomb) (at ball7 roomb) (at ball8 roomb) (at ball9 roomb) (at ball10 roomb)
    (at ball11 roomb) (at ball12 roomb) (at ball13 roomb) (at ball14 roomb) (at ball15 roomb)
    (at ball16 roomb) (at ball17 roomb) (at ball18 roomb) (at ball19 roomb) (at ball20 roomb))))
