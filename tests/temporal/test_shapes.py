"""Refunds, durations of zero or with one limit, and happenings that must share an instant."""

import pytest

from bddplan import UnsupportedError
from bddplan.worker.requests import Solve
from tests.running import ask
from tests.temporal.shapes import TASKS, renting


@pytest.mark.parametrize("name", TASKS)
def test_the_optimum_is_found_and_verified(name):
    files, cost = TASKS[name]
    result, _ = ask(files, Solve(causes=False), verify="always", repeatable=True)
    assert (result.cost, result.verified) == (cost, True)


def test_a_reward_without_limit_is_refused():
    with pytest.raises(UnsupportedError, match="no limit"):
        ask(renting("(increase (spent) 8)", "(decrease (spent) 10)"))
