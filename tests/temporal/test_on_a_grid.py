"""Schedules, bounds and the checker's proofs agree with plain search on a fine grid of time."""

import random

import pytest

from tests.generators.timed_tasks import timed_task
from tests.running import examples
from tests.timed_comparisons import schedule

SHAPES = [
    "a number goes both ways",
    "a refund",
    "a guard over all",
    "no duration",
    "one limit",
    "a duration that changes",
    "two ends at one instant",
    "within",
    "hold-after",
    "hold-during",
    "always",
    "always-within",
    "a capacity",
    "a band",
    "a count",
    "a level that only falls",
    "a window",
    "a preference over all",
    "a reward",
    "namesakes",
    "a period of no length",
]


@pytest.mark.parametrize("shape", SHAPES)
def test_against_the_grid(shape):
    """A bound is compared only with a task for which the grid has a plan."""
    rng, wanted, outcomes = random.Random(shape), examples(0.02), []
    while sum(x.best is not None for x in outcomes) < wanted:
        assert len(outcomes) < 6 * wanted, "too few tasks were compared"
        while shape not in (task := timed_task(rng)).shapes():
            pass
        try:
            outcomes.append(schedule(task, searching=len(outcomes) % 2 == 1))
        except Exception as error:
            error.add_note(repr(task))
            raise
    assert any(x.is_verified for x in outcomes if x.best is not None)
