; More wishes than can be met. A walk costs its hours, and one in the sun is best made with a hat.
(define (domain day-trip)
  (:requirements :typing :action-costs :negative-preconditions :preferences :constraints)
  (:types place)
  (:predicates (at ?p - place) (seen ?p - place) (path ?a ?b - place) (shop ?p - place) (hat))
  (:functions (hours ?a ?b - place) (total-cost))
  (:action walk
    :parameters (?a ?b - place)
    :precondition (and (at ?a) (path ?a ?b) (preference shade (hat)))
    :effect (and (not (at ?a)) (at ?b) (seen ?b) (increase (total-cost) (hours ?a ?b))))
  (:action buy-hat
    :parameters (?p - place)
    :precondition (and (at ?p) (shop ?p) (not (hat)))
    :effect (and (hat) (increase (total-cost) 1))))
