; The Towers of Hanoi. The shortest plan for n discs has 2^n - 1 steps.
(define (domain hanoi)
  (:requirements :typing)
  (:types disc peg - support)
  (:predicates (on ?d - disc ?s - support) (clear ?s - support) (fits ?d - disc ?s - support))
  (:action move
    :parameters (?d - disc ?from ?to - support)
    :precondition (and (on ?d ?from) (clear ?d) (clear ?to) (fits ?d ?to))
    :effect (and (not (on ?d ?from)) (not (clear ?to)) (on ?d ?to) (clear ?from))))
