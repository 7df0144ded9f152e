"""Domains and problems of any size, each of which strains one part of the front end."""


def misspelt_names(size: int) -> tuple[str, str]:
    """Every fact of the start has a slip in its object's name."""
    domain = (
        "(define (domain d) (:predicates (at ?x)) (:action go :parameters (?x) :effect (at ?x)))"
    )
    objects = " ".join(f"place{number}" for number in range(size))
    facts = "\n".join(f"(at plcae{number})" for number in range(size))
    return domain, f"(define (problem p) (:objects {objects}) (:init {facts}) (:goal (at place0)))"


def negation_chain(size: int) -> tuple[str, str]:
    """Each derived predicate negates the one before. The last comes first in the file."""
    rules = "\n".join(f"(:derived (p{n}) (not (p{n - 1})))" for n in range(size, 0, -1))
    domain = f"(define (domain d) (:predicates (p0)) {rules} (:action flip :effect (p0)))"
    goal = f"(not (p{size}))" if size % 2 else f"(p{size})"
    return domain, f"(define (problem p) (:init) (:goal {goal}))"


def goal_atoms(size: int) -> tuple[str, str]:
    """One step reaches them all."""
    domain = "(define (domain d) (:predicates (on ?x)) (:action all :effect (forall (?x) (on ?x))))"
    objects = " ".join(f"o{number}" for number in range(size))
    atoms = "\n".join(f"(on o{number})" for number in range(size))
    return domain, f"(define (problem p) (:objects {objects}) (:init) (:goal (and {atoms})))"


def initial_facts(size: int) -> tuple[str, str]:
    """A road map with so many roads, of some 17 bytes each. One step reaches the goal."""
    domain = """(define (domain d) (:predicates (road ?x ?y) (done))
        (:action go :parameters (?x) :precondition (road ?x ?x) :effect (done)))"""
    side = int(size**0.5) + 1
    objects = " ".join(f"c{number}" for number in range(side))
    facts = "\n".join(f"(road c{number // side} c{number % side})" for number in range(size))
    return domain, f"(define (problem p) (:objects {objects}) (:init {facts}) (:goal (done)))"


def long_plan(size: int) -> tuple[str, str, str]:
    """With a plan, each step of which adds one more atom to the state."""
    domain = (
        "(define (domain d) (:predicates (on ?x)) (:action set :parameters (?x) :effect (on ?x)))"
    )
    objects = " ".join(f"o{number}" for number in range(size))
    plan = "\n".join(f"(set o{number})" for number in range(size))
    return domain, f"(define (problem p) (:objects {objects}) (:init) (:goal (on o0)))", plan


def side_by_side(size: int, stagger: int = 1) -> tuple[str, str, str]:
    """With a timed plan whose steps all overlap. Each reads a shared fact and adds to the state."""
    domain = """(define (domain d) (:predicates (open) (busy ?x) (done ?x))
        (:durative-action work :parameters (?x) :duration (= ?duration 100000)
            :condition (and (at start (open)) (over all (open)) (over all (busy ?x)))
            :effect (and (at start (busy ?x)) (at end (not (busy ?x))) (at end (done ?x))))
        (:action close :effect (not (open))))"""
    objects = " ".join(f"o{number}" for number in range(size))
    problem = f"(define (problem p) (:objects {objects}) (:init (open)) (:goal (done o0)))"
    plan = "\n".join(f"{number * stagger}: (work o{number}) [100000]" for number in range(size))
    return domain, problem, plan
