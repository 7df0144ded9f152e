; Whatever is in the briefcase moves with it: a universal, conditional effect.
(define (domain briefcase)
  (:requirements :adl)
  (:types item place)
  (:predicates (case-at ?p - place) (at ?i - item ?p - place) (packed ?i - item))
  (:action carry
    :parameters (?from ?to - place)
    :precondition (and (case-at ?from) (not (= ?from ?to)))
    :effect (and (not (case-at ?from)) (case-at ?to)
                 (forall (?i - item)
                   (when (packed ?i) (and (not (at ?i ?from)) (at ?i ?to))))))
  (:action pack
    :parameters (?i - item ?p - place)
    :precondition (and (case-at ?p) (at ?i ?p) (not (packed ?i)))
    :effect (packed ?i))
  (:action unpack
    :parameters (?i - item)
    :precondition (packed ?i)
    :effect (not (packed ?i))))
; Take the dictionary and the briefcase to the office, and leave the paycheck at the bank.
(define (problem get-paid)
  (:domain briefcase)
  (:objects paycheck dictionary - item  home office bank - place)
  (:init (case-at home) (at paycheck home) (at dictionary home) (packed paycheck))
  (:goal (and (case-at office) (at dictionary office) (at paycheck bank))))
