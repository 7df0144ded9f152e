; Indirect effects: power runs along closed switches by itself, and a lamp that it reaches lights.
(define (domain relay)
  (:requirements :typing :negative-preconditions)
  (:types node)
  (:predicates (switch ?a ?b - node) (closed ?a ?b - node) (live ?n - node) (lit ?n - node)
               (lamp ?n - node))
  (:action close
    :parameters (?a ?b - node)
    :precondition (switch ?a ?b)
    :effect (closed ?a ?b))
  (:event flow
    :parameters (?a ?b - node)
    :precondition (and (live ?a) (closed ?a ?b) (not (live ?b)))
    :effect (live ?b))
  (:event light
    :parameters (?n - node)
    :precondition (and (lamp ?n) (live ?n) (not (lit ?n)))
    :effect (lit ?n)))
