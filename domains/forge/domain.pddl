; Actions that must overlap. A piece is hammered only while the fire burns, and then cools by itself.
(define (domain forge)
  (:requirements :typing :durative-actions :numeric-fluents :timed-initial-literals)
  (:types smith piece)
  (:predicates (coal) (hot) (free ?s - smith) (raw ?p - piece) (shaped ?p - piece)
               (done ?p - piece))
  (:functions (work ?p - piece))
  (:durative-action burn
    :parameters ()
    :duration (= ?duration 6)
    :condition (at start (coal))
    :effect (and (at start (not (coal))) (at start (hot)) (at end (not (hot)))))
  (:durative-action hammer
    :parameters (?s - smith ?p - piece)
    :duration (= ?duration (work ?p))
    :condition (and (at start (free ?s)) (at start (raw ?p)) (over all (hot)))
    :effect (and (at start (not (free ?s))) (at start (not (raw ?p)))
                 (at end (free ?s)) (at end (shaped ?p))))
  (:durative-action cool
    :parameters (?p - piece)
    :duration (= ?duration 3)
    :condition (at start (shaped ?p))
    :effect (and (at start (not (shaped ?p))) (at end (done ?p)))))
