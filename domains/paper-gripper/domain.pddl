; Gripper as the paper's axioms have it: an action also requires that what it adds is false.
(define (domain gripper)
  (:requirements :strips :negative-preconditions)
  (:predicates (room ?r) (ball ?b) (gripper ?g)
               (robot-in ?r) (at ?b ?r) (free ?g) (carry ?b ?g))
  (:action move
    :parameters (?from ?to)
    :precondition (and (room ?from) (room ?to) (robot-in ?from) (not (robot-in ?to)))
    :effect (and (not (robot-in ?from)) (robot-in ?to)))
  (:action pick
    :parameters (?b ?r ?g)
    :precondition (and (ball ?b) (room ?r) (gripper ?g) (robot-in ?r) (at ?b ?r) (free ?g)
                       (not (carry ?b ?g)))
    :effect (and (not (at ?b ?r)) (not (free ?g)) (carry ?b ?g)))
  (:action drop
    :parameters (?b ?r ?g)
    :precondition (and (ball ?b) (room ?r) (gripper ?g) (robot-in ?r) (carry ?b ?g)
                       (not (at ?b ?r)) (not (free ?g)))
    :effect (and (not (carry ?b ?g)) (at ?b ?r) (free ?g))))
