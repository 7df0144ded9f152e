(define (problem three-steps) (:domain river)
  (:objects stone1 stone2 - spot)
  (:init (at bank) (next bank stone1) (next stone1 stone2) (next stone2 shore))
  (:goal (at shore)))
