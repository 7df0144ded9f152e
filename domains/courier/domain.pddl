; Action costs: riding costs the length of the road, and handling a letter costs half a unit.
; Some roads are one-way, so a courier can get stuck.
(define (domain courier)
  (:requirements :typing :action-costs)
  (:types place letter)
  (:predicates (courier-at ?p - place) (road ?from ?to - place)
               (lies ?l - letter ?p - place) (in-bag ?l - letter) (ferry ?from ?to - place))
  (:functions (total-cost) (distance ?from ?to - place))
  (:action ride
    :parameters (?from ?to - place)
    :precondition (and (courier-at ?from) (road ?from ?to))
    :effect (and (not (courier-at ?from)) (courier-at ?to)
                 (increase (total-cost) (distance ?from ?to))))
  (:action cross
    :parameters (?from ?to - place)
    :precondition (and (courier-at ?from) (ferry ?from ?to))
    :effect (and (not (courier-at ?from)) (courier-at ?to) (increase (total-cost) 3)))
  (:action collect
    :parameters (?l - letter ?p - place)
    :precondition (and (courier-at ?p) (lies ?l ?p))
    :effect (and (not (lies ?l ?p)) (in-bag ?l) (increase (total-cost) 0.5)))
  (:action deliver
    :parameters (?l - letter ?p - place)
    :precondition (and (courier-at ?p) (in-bag ?l))
    :effect (and (not (in-bag ?l)) (lies ?l ?p) (increase (total-cost) 0.5))))
