"""Sums from the linear program: they stay optimal, see more, and false ones are refused."""

import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bddplan import Options
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.claims import DEAD_END, FalseClaimError
from bddplan.explicit.heuristics.patterns import program
from bddplan.explicit.refining import RefiningAStar
from tests import comparisons
from tests.generators import random_tasks
from tests.generators.symmetric_tasks import symmetric_task, symmetric_tasks
from tests.generators.tight_tasks import tight_task, tight_tasks
from tests.running import examples, ground_task

CANTEEN = Path(__file__).parent.parent / "checker" / "format-1" / "fractions" / "task.pddl"


@settings(max_examples=examples(1))
@given(
    random_tasks.tasks | tight_tasks | symmetric_tasks,
    st.sampled_from([comparisons.potentials, comparisons.weighed_landmarks]),
)
def test_it_is_optimal(task, search):
    search(task)


def first_bound(*without):
    """Once the first tables are in use."""
    options = Options(without=without).resolved()
    domain, start, rest = CANTEEN.read_text().partition("(define (problem")
    analysed = analyse(ground_task((domain, start + rest)), options, Keep.ONE_PLAN, print)
    search = RefiningAStar(analysed, options, 2**30)
    with comparisons.restless():
        while not search.has_tables:
            search.step(None)
    return search.bound


def test_each_guest_counts_with_a_bowl_and_three_half_cooks_count_as_two():
    assert first_bound("patterns", "cuts") == 3 * 3 + 2
    assert first_bound("potentials") < 3 * 3


def test_a_wrong_solution_of_the_program_is_not_used(monkeypatch):
    def too_high(values, prices, solution=program.Solution):
        return solution(values * 1.5, prices)

    monkeypatch.setattr(program, "Solution", too_high)
    for seed in range(15):
        comparisons.potentials(tight_task(random.Random(seed)))


@pytest.fixture(scope="module")
def proof():
    """One that needs a sum with a negative entry."""
    for seed in range(200):
        verify, closed = comparisons.potentials(symmetric_task(random.Random(seed)))
        if any(table.min() < 0 for table in closed.sums[0].values()) if closed.sums else False:
            try:
                verify(sums=[])
            except FalseClaimError:
                return verify, closed
    raise AssertionError("no proof needs a negative entry")


@pytest.mark.parametrize(
    ("scale", "rule"),
    [
        (1, "more than an action costs"),
        (10**9, "neither listed nor too dear|the start is not listed"),
        (0, "a scale is out of range"),
        (-1, "a scale is out of range"),
        (2**70, "a scale is out of range"),
    ],
)
def test_another_scale_is_refused(proof, scale, rule):
    with pytest.raises(FalseClaimError, match=rule):
        proof[0](scale=scale)


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (lambda table: table + 1, "a goal state has a positive estimate"),
        (lambda table: np.minimum(3 * table, DEAD_END), "more than an action costs"),
        (lambda table: table - DEAD_END, "out of range"),
    ],
)
def test_false_potentials_are_refused(proof, change, rule):
    verify, closed = proof
    live = {
        view: np.where(table < DEAD_END, change(table), table)
        for view, table in closed.sums[0].items()
    }
    with pytest.raises(FalseClaimError, match=rule):
        verify(sums=[live])
