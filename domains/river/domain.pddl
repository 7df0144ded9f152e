; Stepping stones are slippery, and whoever slips is back on the bank. Swimming may be the end.
(define (domain river)
  (:requirements :typing :negative-preconditions :non-deterministic)
  (:types spot)
  (:constants bank shore - spot)
  (:predicates (at ?s - spot) (next ?a ?b - spot) (drowned))
  (:action step
    :parameters (?from ?to - spot)
    :precondition (and (at ?from) (next ?from ?to))
    :effect (and (not (at ?from)) (oneof (at ?to) (at bank))))
  (:action swim
    :precondition (at bank)
    :effect (and (not (at bank)) (oneof (at shore) (drowned)))))
