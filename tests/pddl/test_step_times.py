"""Without durations, a constraint's times count steps."""

import random
from fractions import Fraction
from itertools import product

import pytest

from bddplan.pddl.lifted import Constraint, Literal
from bddplan.semantics.trajectories import is_kept
from bddplan.worker.requests import Solve, Validate
from tests.running import ask

DOMAIN = """(define (domain d) (:predicates (on ?x))
  (:action up :parameters (?x) :effect (on ?x))
  (:action down :parameters (?x) :effect (not (on ?x))))"""
STEPS = list(product(["up", "down"], "ab"))
KINDS = {"within": (1, 1), "hold-after": (1, 1), "hold-during": (2, 1), "always-within": (1, 2)}


class Atoms(frozenset):
    def holds(self, literal, _):
        return literal.terms[0] in self


def task(constraint, goal="(and)", more=""):
    problem = f"(:objects a b) (:init) (:goal {goal}) (:constraints {constraint}) {more}"
    return DOMAIN, f"(define (problem p) (:domain d) {problem})"


@pytest.mark.parametrize("kind", KINDS)
def test_a_plan_is_judged_as_if_step_n_happened_at_time_n(kind):
    rng, verdicts, (time_count, count) = random.Random(kind), set(), KINDS[kind]
    for _ in range(30):
        times = sorted(Fraction(rng.randint(0, 7), 2) for _ in range(time_count))
        conditions = tuple(Literal("on", (name,)) for name in "ab"[:count])
        constraint = Constraint(kind, (), conditions, times=tuple(times))
        steps, states = rng.choices(STEPS, k=rng.randint(0, 5)), [Atoms()]
        for action, name in steps:
            states.append(Atoms(states[-1] | {name} if action == "up" else states[-1] - {name}))
        plan = "".join(f"({action} {name})\n" for action, name in steps)
        verdict, _ = ask(task(constraint.text({})), Validate((), f"{plan}; ()\n"))
        assert verdict.valid == is_kept(constraint, {}, states, range(len(states))), plan
        verdicts.add(verdict.valid)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("constraint", "more", "cost"),
    [
        ("(forall (?x) (within 2 (on ?x)))", "", 2),
        ("(forall (?x) (within 1.5 (on ?x)))", "", None),
        ("(hold-during 0 3 (not (on a)))", "", 3),
        ("(forall (?x) (always-within 1 (on ?x) (and (on a) (on b))))", "", 2),
        ("(forall (?x) (always-within 0 (on ?x) (and (on a) (on b))))", "", None),
        (
            "(forall (?x) (preference p (within 1 (on ?x))))",
            "(:metric minimize (is-violated p))",
            1,
        ),
    ],
)
def test_the_optimum_is_found_and_verified(constraint, more, cost):
    result, _ = ask(task(constraint, "(on a)", more), Solve(causes=False), verify="always")
    assert (result.cost, result.verified) == (cost, True)
