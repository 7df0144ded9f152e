"""In a timed plan too, a step is valid if some choice of its `:vars` works."""

import pytest

import bddplan
from bddplan.worker.requests import Solve, Validate
from tests.running import ask

DOMAIN = """(define (domain d) (:predicates (ready ?x) (marked ?x) (rested))
  (:functions (price ?x) (total-cost))
  (:durative-action rest :parameters () :duration (= ?duration 1) :effect (at end (rested)))
  (:action mark :vars (?x) :precondition (ready ?x)
    :effect (and (marked ?x) (increase (total-cost) (price ?x)))))"""
PLAN = "0: (mark)\n1: (rest) [1]\n"


def task(goal):
    return (
        DOMAIN,
        f"""(define (problem p) (:objects a b c d)
      (:init (ready a) (ready b) (ready c) (= (price a) 3) (= (price b) 1) (= (price c) 2))
      (:goal {goal}) (:metric minimize (total-cost)))""",
    )


@pytest.mark.parametrize(
    ("goal", "cost"),
    [
        ("(marked a)", 3),
        ("(marked b)", 1),
        ("(marked c)", 2),
        ("(rested)", 1),
        ("(marked d)", None),
    ],
)
def test_the_cheapest_choice_that_works_counts(goal, cost):
    verdict, _ = ask(task(goal), Validate((), PLAN))
    assert (verdict.valid, verdict.cost) == (cost is not None, cost)


def test_a_schedule_keeps_the_choices_of_the_search():
    result, _ = ask(task("(and (marked b) (marked c) (rested))"), Solve())
    assert (result.cost, result.optimal) == (3, True)


def test_a_plan_is_not_called_invalid_while_choices_are_left():
    plan = "".join(f"{time}: (mark)\n" for time in range(8))
    with pytest.raises(bddplan.UnsupportedError, match="first 256 of the ways"):
        ask(task("(marked d)"), Validate((), plan))
