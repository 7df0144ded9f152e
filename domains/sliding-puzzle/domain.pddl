; Tiles slide into the gap. Half of all arrangements cannot be reached from the other half, and
; the problems here ask for one of those: they have no plan.
(define (domain sliding-puzzle)
  (:requirements :typing)
  (:types tile cell)
  (:predicates (at ?t - tile ?c - cell) (gap ?c - cell) (next-to ?a ?b - cell))
  (:action slide
    :parameters (?t - tile ?from ?to - cell)
    :precondition (and (at ?t ?from) (gap ?to) (next-to ?from ?to))
    :effect (and (not (at ?t ?from)) (not (gap ?to)) (at ?t ?to) (gap ?from))))
