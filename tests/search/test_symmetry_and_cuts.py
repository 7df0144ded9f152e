"""One state of each class, and LM-cut: both stay optimal, and false proofs of them are refused."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bddplan.verifier.claims.kinds import FalseClaimError, Swap
from tests import comparisons, random_tasks
from tests.running import examples
from tests.symmetric_tasks import symmetric_task
from tests.tight_tasks import tight_tasks

symmetric_tasks = st.integers(0, 2**32).map(random.Random).map(symmetric_task)


@settings(max_examples=examples(0.3))
@given(symmetric_tasks, st.sampled_from([comparisons.patterns, comparisons.landmark_cuts]))
def test_symmetric_tasks(task, search):
    search(task)


@given(random_tasks.tasks | tight_tasks)
def test_landmark_cuts(task):
    comparisons.landmark_cuts(task)


@pytest.fixture(scope="module")
def proof():
    """One that rests on both swaps and landmarks."""
    for seed in range(100):
        verify, closed = comparisons.landmark_cuts(symmetric_task(random.Random(seed)))
        if closed.swaps and len(closed.swaps[0].pairs) > 1 and closed.rim and len(closed.rim.cuts):
            try:
                verify(swaps=())
            except FalseClaimError:
                return verify, closed
    raise AssertionError("no proof needs a swap")


def test_half_a_swap_is_refused(proof):
    verify, closed = proof
    with pytest.raises(FalseClaimError, match=r"counterpart|swap changes"):
        verify(swaps=[*closed.swaps, Swap(closed.swaps[0].pairs[:1])])


def test_landmarks_that_cost_too_much_are_refused(proof):
    verify, closed = proof
    with pytest.raises(FalseClaimError, match="more than an action costs"):
        verify(rim=closed.rim._replace(cuts=closed.rim.cuts * [1, 1, 10]))


def test_a_zone_that_the_goal_does_not_need_is_refused(proof):
    verify, closed = proof
    with pytest.raises(FalseClaimError, match="does not need a zone"):
        verify(rim=closed.rim._replace(zones=[[], *closed.rim.zones[1:]]))
