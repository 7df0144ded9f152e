; A guard walks between rooms. The problems say what the walk must and must not pass.
(define (domain patrol)
  (:requirements :typing :constraints)
  (:types room)
  (:predicates (in ?r - room) (door ?a ?b - room))
  (:action walk
    :parameters (?a ?b - room)
    :precondition (and (in ?a) (or (door ?a ?b) (door ?b ?a)))
    :effect (and (not (in ?a)) (in ?b))))
