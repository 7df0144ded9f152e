"""Gripper's answers are known in closed form."""

from collections import Counter
from math import factorial

import pytest

from bddplan import Plan
from bddplan.events import Sized
from bddplan.worker.requests import CountPlans, Enumerate, Explore, Sample, Solve
from tests.running import ask, bundled


def listed(files, question, **options):
    return [event for event in ask(files, question, **options)[1] if isinstance(event, Plan)]


@pytest.mark.parametrize("balls", [2, 4, 16])
def test_counts(engine, generated, balls):
    files = generated("gripper", balls)
    assert ask(files, CountPlans(), engine=engine)[0].count == factorial(balls) * 2**balls
    states = 2 ** (balls - 1) * (balls**2 + 3 * balls + 4)
    assert ask(files, Explore(), engine=engine)[0].reachable_states == states


def test_the_500_cheapest_plans(engine):
    plans = listed(bundled("gripper", "p04"), Enumerate((), 500, False), engine=engine)
    assert [plan.cost for plan in plans] == [11] * 384 + [12] * 116
    assert len(set(plans)) == 500


def test_samples_are_uniform_where_branches_are_uneven(engine):
    """Two of the five plans share a first step, so choosing each step evenly would fail."""
    files = bundled("gripper", "p02")
    goal = (
        "(or (and (robot-in roomb) (carry ball1 left)) (and (not (free left)) (not (free right))))",
    )
    assert ask(files, CountPlans(goal), engine=engine)[0].count == 5
    drawn = Counter(listed(files, Sample(goal, 2000, 7), engine=engine))
    assert len(drawn) == 5
    chi_squared = sum((seen - 400) ** 2 / 400 for seen in drawn.values())
    assert chi_squared < 18.5  # Passed by 99.9% of uniform draws, with four degrees of freedom.


def test_a_seed_fixes_the_samples_whatever_the_options(engine):
    files = bundled("gripper", "p04")
    drawn = listed(files, Sample((), 5, 1))
    assert drawn == listed(files, Sample((), 5, 1), engine=engine, paper=True)
    assert drawn != listed(files, Sample((), 5, 2))


def test_a_small_first_goal_does_not_spoil_the_encoding_for_the_rest():
    """Each ball is one variable of two bits only if the choice looks at all the goals."""
    question = Solve(("(at ball1 roomb)", "(at ball2 roomb)"))
    _, events = ask(bundled("gripper", "p10"), question)
    assert Sized({"bdd_variables": 2 * (2 * 10 + 3)}) in events
