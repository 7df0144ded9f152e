; Sort a stack by turning over its top part. One flip moves many pancakes at once, so its
; transition relation is small only as a conjunction of parts.
(define (domain pancakes)
  (:requirements :typing :conditional-effects)
  (:types size height)
  (:predicates (lies ?s - size ?h - height) (swaps ?spatula ?from ?to - height))
  (:action flip
    :parameters (?spatula - height)
    :effect (forall (?s - size ?from ?to - height)
      (when (and (swaps ?spatula ?from ?to) (lies ?s ?from))
        (and (not (lies ?s ?from)) (lies ?s ?to))))))
