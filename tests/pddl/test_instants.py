"""One action at a time, an action that takes no time needs no `over all` condition."""

import pytest

from bddplan import Model, Options
from bddplan.worker.requests import Solve
from tests.running import ask


def task(duration, level, effect=""):
    domain = f"""(define (domain d) (:predicates (safe) (done)) (:functions (level))
      (:durative-action finish :parameters () :duration (= ?duration {duration})
        :condition (over all (safe)) :effect (and {effect} (at end (done)))))"""
    return domain, f"(define (problem p) (:domain d) (:init (= (level) {level})) (:goal (done)))"


@pytest.mark.parametrize(
    ("files", "has_plan"),
    [
        (task("0", 0), True),
        (task("1", 0), False),
        (task("(level)", 0), True),
        (task("(level)", 2), False),
        (task("(- (level) 2)", 2), True),
        (task("(- (level) 2)", 3), False),
        # What counts is the duration at the start.
        (task("(level)", 0, "(at start (assign (level) 1))"), True),
        (task("(level)", 1, "(at start (assign (level) 0))"), False),
    ],
)
@pytest.mark.parametrize("sequential", [True, False])
def test_only_a_duration_of_zero_is_an_excuse(files, has_plan, sequential):
    result, _ = ask(files, Solve(causes=False), sequential=sequential, verify="always")
    assert (result.plan is not None, result.verified) == (has_plan, True)


def test_a_state_of_a_model_may_make_a_duration_zero():
    with Model(*task("(level)", 2), Options(sequential=True, verify="always")) as model:
        assert model.solve().status == "unsolvable"
        assert model.solve(["(= (level) 0)"]).plan.steps == ("(finish)",)
