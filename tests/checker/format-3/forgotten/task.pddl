; A rover uses up the cell of each place that it leaves. Any place can pass its cell to any other.
(define (domain cells)
  (:predicates (at ?p) (cell ?p) (track ?p ?q))
  (:action roll :parameters (?p ?q)
    :precondition (and (at ?p) (cell ?p) (track ?p ?q))
    :effect (and (not (at ?p)) (not (cell ?p)) (at ?q)))
  (:action pass :parameters (?p ?q)
    :precondition (and (cell ?p) (not (cell ?q)))
    :effect (and (not (cell ?p)) (cell ?q))))

(define (problem ridge) (:domain cells)
  (:objects a b c d e f g h)
  (:init (at a) (track a b) (track b c) (track c d) (cell a) (cell c) (cell e) (cell f) (cell g))
  (:goal (at d)))
