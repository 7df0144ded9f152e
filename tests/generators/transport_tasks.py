"""Small random tasks in which carriers bring travellers to their goals, as PDDL text."""

from itertools import permutations

DOMAIN = """
(define (domain post) (:requirements :typing :action-costs)
  (:types place van parcel letter)
  (:predicates (at ?v - van ?p - place) (lies ?x - parcel ?p - place) (in ?x - parcel ?v - van)
    (road ?v - van ?a ?b - place) (belt ?a ?b - place) (ramp ?v ?w - van) (free ?v - van)
    (posted ?l - letter ?p - place) (for ?l - letter ?p - place) (held ?l - letter ?v - van)
    (read ?l - letter))
  (:functions (length ?a ?b - place) (total-cost))
  (:action drive :parameters (?v - van ?a ?b - place)
    :precondition (and (at ?v ?a) (road ?v ?a ?b))
    :effect (and (not (at ?v ?a)) (at ?v ?b) (increase (total-cost) (length ?a ?b))))
  (:action load :parameters (?x - parcel ?v - van ?p - place)
    :precondition (and (lies ?x ?p) (at ?v ?p) {room})
    :effect (and (not (lies ?x ?p)) (in ?x ?v) {filled} (increase (total-cost) {handling})))
  (:action unload :parameters (?x - parcel ?v - van ?p - place)
    :precondition (and (in ?x ?v) (at ?v ?p))
    :effect (and (not (in ?x ?v)) (lies ?x ?p) {room} (increase (total-cost) {handling})))
  (:action slide :parameters (?x - parcel ?a ?b - place)
    :precondition (and (lies ?x ?a) (belt ?a ?b))
    :effect (and (not (lies ?x ?a)) (lies ?x ?b) (increase (total-cost) 3)))
  (:action pass :parameters (?x - parcel ?v ?w - van ?p - place)
    :precondition (and (in ?x ?v) (ramp ?v ?w) (at ?v ?p) (at ?w ?p))
    :effect (and (not (in ?x ?v)) (in ?x ?w) (increase (total-cost) 1)))
  {more})
"""
# A parcel is taken up as the van drives off.
SNATCH = """
  (:action snatch :parameters (?x - parcel ?v - van ?a ?b - place)
    :precondition (and (lies ?x ?a) (at ?v ?a) (road ?v ?a ?b))
    :effect (and (not (lies ?x ?a)) (in ?x ?v) (not (at ?v ?a)) (at ?v ?b)
      (increase (total-cost) 2)))
"""
# A letter can be copied where it is posted, as often as one likes.
LETTERS = """
  (:action copy :parameters (?l - letter ?v - van ?p - place)
    :precondition (and (posted ?l ?p) (at ?v ?p))
    :effect (and (held ?l ?v) (increase (total-cost) 1)))
  (:action deliver :parameters (?l - letter ?v - van ?p - place)
    :precondition (and (held ?l ?v) (for ?l ?p) (at ?v ?p))
    :effect (and (read ?l) (increase (total-cost) 1)))
"""


def transport_task(chance, places=4, vans=2, parcels=3, plain=False):
    """A `plain` one has every road, at one cost, and nothing else."""

    def sometimes(share):
        return not plain and chance.random() < share

    def names(letter, most):
        return [f"{letter}{n}" for n in range(chance.randint(most - 1, most))]

    spots, fleet, post = names("p", places), names("v", vans), names("x", parcels)
    is_tight, is_uneven, gaps = sometimes(0.25), sometimes(0.5), 0.3 * sometimes(0.5)
    domain = DOMAIN.format(
        room="(free ?v)" * is_tight,
        filled="(not (free ?v))" * is_tight,
        handling=int(not sometimes(0.3)),
        more=SNATCH * sometimes(0.2) + LETTERS,
    )
    facts = [f"(at {van} {chance.choice(spots)}) (free {van})" for van in fleet]
    facts += [f"(ramp {v} {w})" for v, w in permutations(fleet, 2) if sometimes(0.2)]
    for a, b in permutations(spots, 2):
        facts.append(f"(= (length {a} {b}) {chance.randint(0, 5) if is_uneven else 1})")
        facts += [f"(road {van} {a} {b})" for van in fleet if not sometimes(gaps)]
        facts += [f"(belt {a} {b})"] * sometimes(0.05)
    goal = [f"(at {van} {chance.choice(spots)})" for van in fleet if sometimes(0.2)]
    for parcel in post:
        start, end = chance.sample(spots, 2)
        facts.append(f"(in {parcel} v0)" if sometimes(0.15) else f"(lies {parcel} {start})")
        goal.append(f"(lies {parcel} {end})")
    if sometimes(0.5):
        facts += [f"({kind} note {chance.choice(spots)})" for kind in ("posted", "posted", "for")]
        goal.append("(read note)")
    objects = f"{' '.join(spots)} - place {' '.join(fleet)} - van {' '.join(post)} - parcel"
    problem = f"""(define (problem round) (:domain post) (:objects {objects} note - letter)
      (:init {" ".join(facts)}) (:goal (and {" ".join(goal)})) (:metric minimize (total-cost)))"""
    return domain, problem
