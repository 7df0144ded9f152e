; A robot without sensors does not know where it is. A step into a wall leaves it in place.
(define (domain dark-room)
  (:requirements :typing :conditional-effects)
  (:types tile)
  (:predicates (on ?t - tile) (next ?left ?right - tile))
  (:action right
    :effect (forall (?a ?b - tile) (when (and (on ?a) (next ?a ?b)) (and (not (on ?a)) (on ?b)))))
  (:action left
    :effect (forall (?a ?b - tile) (when (and (on ?b) (next ?a ?b)) (and (not (on ?b)) (on ?a))))))
