; Its proof has landmarks, swaps of objects and stubborn sets.
(define (domain kitchens)
  (:requirements :typing :negative-preconditions)
  (:types dish oven)
  (:predicates (belongs ?d - dish ?o - oven) (in ?d - dish) (full ?o - oven) (hot ?o - oven)
               (baked ?d - dish) (served ?d - dish))
  (:action put
    :parameters (?d - dish ?o - oven)
    :precondition (and (belongs ?d ?o) (not (full ?o)) (not (hot ?o)))
    :effect (and (in ?d) (full ?o)))
  (:action bake
    :parameters (?d - dish ?o - oven)
    :precondition (and (belongs ?d ?o) (in ?d))
    :effect (and (baked ?d) (hot ?o)))
  (:action serve
    :parameters (?d - dish ?o - oven)
    :precondition (and (belongs ?d ?o) (in ?d) (baked ?d))
    :effect (and (served ?d) (not (in ?d)) (not (full ?o))))
  (:action air
    :parameters (?o - oven)
    :precondition (not (full ?o))
    :effect (not (hot ?o))))
(define (problem dinner)
  (:domain kitchens)
  (:objects pie tart cake bread bun - dish left right - oven)
  (:init (belongs pie left) (belongs tart left) (belongs cake left)
         (belongs bread right) (belongs bun right))
  (:goal (and (served pie) (served tart) (served cake) (served bread) (served bun))))
