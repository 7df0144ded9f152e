(define (problem round) (:domain post) (:objects p0 p1 p2 p3 p4 p5 p6 - place v0 - van x0 x1 x2 x3
  x4 x5 x6 x7 x8 x9 x10 x11 x12 - parcel) (:init (at v0 p4) (free v0) (= (length p0 p1) 1) (road v0
  p0 p1) (= (length p0 p2) 1) (road v0 p0 p2) (= (length p0 p3) 1) (road v0 p0 p3) (= (length p0 p4)
  1) (road v0 p0 p4) (= (length p0 p5) 1) (road v0 p0 p5) (= (length p0 p6) 1) (road v0 p0 p6) (=
  (length p1 p0) 1) (road v0 p1 p0) (= (length p1 p2) 1) (road v0 p1 p2) (= (length p1 p3) 1) (road
  v0 p1 p3) (= (length p1 p4) 1) (road v0 p1 p4) (= (length p1 p5) 1) (road v0 p1 p5) (= (length p1
  p6) 1) (road v0 p1 p6) (= (length p2 p0) 1) (road v0 p2 p0) (= (length p2 p1) 1) (road v0 p2 p1)
  (= (length p2 p3) 1) (road v0 p2 p3) (= (length p2 p4) 1) (road v0 p2 p4) (= (length p2 p5) 1)
  (road v0 p2 p5) (= (length p2 p6) 1) (road v0 p2 p6) (= (length p3 p0) 1) (road v0 p3 p0) (=
  (length p3 p1) 1) (road v0 p3 p1) (= (length p3 p2) 1) (road v0 p3 p2) (= (length p3 p4) 1) (road
  v0 p3 p4) (= (length p3 p5) 1) (road v0 p3 p5) (= (length p3 p6) 1) (road v0 p3 p6) (= (length p4
  p0) 1) (road v0 p4 p0) (= (length p4 p1) 1) (road v0 p4 p1) (= (length p4 p2) 1) (road v0 p4 p2)
  (= (length p4 p3) 1) (road v0 p4 p3) (= (length p4 p5) 1) (road v0 p4 p5) (= (length p4 p6) 1)
  (road v0 p4 p6) (= (length p5 p0) 1) (road v0 p5 p0) (= (length p5 p1) 1) (road v0 p5 p1) (=
  (length p5 p2) 1) (road v0 p5 p2) (= (length p5 p3) 1) (road v0 p5 p3) (= (length p5 p4) 1) (road
  v0 p5 p4) (= (length p5 p6) 1) (road v0 p5 p6) (= (length p6 p0) 1) (road v0 p6 p0) (= (length p6
  p1) 1) (road v0 p6 p1) (= (length p6 p2) 1) (road v0 p6 p2) (= (length p6 p3) 1) (road v0 p6 p3)
  (= (length p6 p4) 1) (road v0 p6 p4) (= (length p6 p5) 1) (road v0 p6 p5) (lies x0 p3) (lies x1
  p4) (lies x2 p4) (lies x3 p6) (lies x4 p2) (lies x5 p1) (lies x6 p5) (lies x7 p4) (lies x8 p3)
  (lies x9 p5) (lies x10 p1) (lies x11 p1) (lies x12 p3)) (:goal (and (lies x0 p5) (lies x1 p0)
  (lies x2 p0) (lies x3 p3) (lies x4 p4) (lies x5 p6) (lies x6 p3) (lies x7 p6) (lies x8 p6) (lies
  x9 p1) (lies x10 p5) (lies x11 p4) (lies x12 p5))) (:metric minimize (total-cost)))
