; Blocksworld in the style of the paper's axioms: an action also requires that what it adds is false.
(define (domain blocksworld)
  (:requirements :typing :equality :negative-preconditions)
  (:types block)
  (:predicates (on ?top ?below - block) (on-table ?b - block) (clear ?b - block)
               (holding ?b - block) (hand-empty))
  (:action lift
    :parameters (?b - block)
    :precondition (and (hand-empty) (clear ?b) (on-table ?b) (not (holding ?b)))
    :effect (and (holding ?b) (not (hand-empty)) (not (clear ?b)) (not (on-table ?b))))
  (:action lower
    :parameters (?b - block)
    :precondition (and (holding ?b) (not (hand-empty)) (not (clear ?b)) (not (on-table ?b)))
    :effect (and (not (holding ?b)) (hand-empty) (clear ?b) (on-table ?b)))
  (:action unstack
    :parameters (?b ?below - block)
    :precondition (and (hand-empty) (clear ?b) (on ?b ?below)
                       (not (holding ?b)) (not (clear ?below)))
    :effect (and (holding ?b) (clear ?below)
                 (not (hand-empty)) (not (clear ?b)) (not (on ?b ?below))))
  (:action stack
    :parameters (?b ?below - block)
    :precondition (and (holding ?b) (clear ?below) (not (= ?b ?below))
                       (not (hand-empty)) (not (clear ?b)) (not (on ?b ?below)))
    :effect (and (not (holding ?b)) (not (clear ?below))
                 (hand-empty) (clear ?b) (on ?b ?below))))
