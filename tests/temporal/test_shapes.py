"""Refunds, durations of zero or with one limit, and happenings that must share an instant."""

import pytest

from bddplan import UnsupportedError
from bddplan.worker.requests import Solve
from tests.running import ask
from tests.temporal.shapes import TASKS, UP_TO_THREE, renting
from tests.temporal.writing import durative, task
from tests.timed_comparisons import searched, timed_inquiry


@pytest.mark.parametrize("name", TASKS)
def test_the_optimum_is_found_and_verified(name):
    files, cost = TASKS[name]
    result, _ = ask(files, Solve(causes=False), verify="always", repeatable=True)
    assert (result.cost, result.verified) == (cost, True)


def test_a_duration_that_cannot_be_printed_is_refused():
    pour = durative("pour", UP_TO_THREE, effect="(at end (increase (level) (* 3 ?duration)))")
    with pytest.raises(UnsupportedError, match="decimal places"):
        searched(timed_inquiry(task(pour, init="(= (level) 0)", goal="(= (level) 4)")))


def test_a_reward_without_limit_is_refused():
    with pytest.raises(UnsupportedError, match="no limit"):
        ask(renting("(increase (spent) 8)", "(decrease (spent) 10)"))
