; A van whose trips drain its battery. Charging takes time by how much is missing.
(define (domain battery)
  (:requirements :typing :numeric-fluents)
  (:types town)
  (:predicates (at ?t - town) (road ?a ?b - town) (charger ?t - town))
  (:functions (charge) (capacity) (distance ?a ?b - town) (minutes))
  (:action drive
    :parameters (?a ?b - town)
    :precondition (and (at ?a) (road ?a ?b) (>= (charge) (* 0.5 (distance ?a ?b))))
    :effect (and (not (at ?a)) (at ?b)
                 (decrease (charge) (* 0.5 (distance ?a ?b)))
                 (increase (minutes) (distance ?a ?b))))
  (:action recharge
    :parameters (?t - town)
    :precondition (and (at ?t) (charger ?t))
    :effect (and (assign (charge) (capacity)) (increase (minutes) (- (capacity) (charge))))))
