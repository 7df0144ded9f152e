"""A metric is never quietly taken for another."""

import pytest

from bddplan import UnsupportedError
from bddplan.events import Warned
from tests.running import ask


def task(effect, init, metric):
    return (
        "(define (domain d) (:constants a b) (:predicates (done))"
        " (:functions (level ?x) (total-time))"
        f" (:action finish :parameters (?x) :effect (and (done) {effect})))",
        f"(define (problem p) (:domain d) (:init {init}) (:goal (done))"
        f" (:metric minimize {metric}))",
    )


@pytest.mark.parametrize("target", ["a", "?x"])
def test_a_number_of_the_metric_that_gets_its_first_value_from_a_step_is_refused(target):
    files = task(f"(assign (level {target}) 5)", "", "(level a)")
    with pytest.raises(UnsupportedError, match=r"as in \(= \(level a\) 0\)"):
        ask(files)
    assert ask(files, shortest=True)[0].cost == 1


def test_a_number_outside_the_metric_needs_no_first_value():
    files = task("(assign (level b) 5) (increase (level a) 2)", "(= (level a) 0)", "(level a)")
    assert ask(files)[0].cost == 2


def test_an_effect_on_total_time_gets_a_warning():
    files = task("(increase (total-time) 9)", "(= (total-time) 0)", "(total-time)")
    result, events = ask(files)
    assert result.cost == 1
    assert any("does not count" in str(event) for event in events if isinstance(event, Warned))
