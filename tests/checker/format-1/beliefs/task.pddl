; A robot without sensors does not know where it is. A step into a wall leaves it in place.
(define (domain dark-room)
  (:requirements :typing :conditional-effects)
  (:types tile)
  (:predicates (on ?t - tile) (next ?left ?right - tile))
  (:action right
    :effect (forall (?a ?b - tile) (when (and (on ?a) (next ?a ?b)) (and (not (on ?a)) (on ?b)))))
  (:action left
    :effect (forall (?a ?b - tile) (when (and (on ?b) (next ?a ?b)) (and (not (on ?b)) (on ?a))))))
(define (problem four-tiles) (:domain dark-room)
  (:objects t1 t2 t3 t4 - tile)
  (:init (next t1 t2) (next t2 t3) (next t3 t4) (oneof (on t1) (on t2) (on t3) (on t4)))
  (:goal (on t2)))
