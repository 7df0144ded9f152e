; Its proof has negative entries, and counts in parts of a cost.
(define (domain canteen)
  (:requirements :typing)
  (:types bowl guest cook dish)
  (:predicates (clean ?b - bowl) (filled ?b - bowl) (warm ?b - bowl) (fed ?g - guest)
               (knows ?c - cook ?d - dish) (known ?d - dish))
  (:action fill
    :parameters (?b - bowl)
    :precondition (clean ?b)
    :effect (and (filled ?b) (not (clean ?b))))
  (:action heat
    :parameters (?b - bowl)
    :precondition (filled ?b)
    :effect (and (warm ?b) (not (filled ?b))))
  (:action serve
    :parameters (?b - bowl ?g - guest)
    :precondition (warm ?b)
    :effect (and (fed ?g) (not (warm ?b))))
  (:action hire
    :parameters (?c - cook)
    :effect (forall (?d - dish) (when (knows ?c ?d) (known ?d)))))
(define (problem lunch)
  (:domain canteen)
  (:objects b1 b2 b3 b4 - bowl g1 g2 g3 - guest c1 c2 c3 - cook soup stew rice - dish)
  (:init (clean b1) (clean b2) (clean b3) (clean b4)
         (knows c1 soup) (knows c1 stew) (knows c2 stew) (knows c2 rice)
         (knows c3 rice) (knows c3 soup))
  (:goal (and (fed g1) (fed g2) (fed g3) (known soup) (known stew) (known rice))))
