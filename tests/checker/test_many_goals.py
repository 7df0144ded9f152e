"""Goals that share one forward pass share its check, and a fault in the pass still shows."""

from fractions import Fraction

import pytest

from bddplan.checker import SharedLayers
from bddplan.claims import FalseClaimError
from bddplan.events import Answered
from bddplan.worker.requests import Solve
from tests.running import ask, bundled

GOALS = {"(at ball1 roomb)": 3, "(and (at ball1 roomb) (at ball2 roomb) (at ball3 roomb))": 9}
GOALS |= {"(robot-in roomb)": 1, "(and (at ball1 roomb) (at ball1 rooma))": None}


@pytest.fixture
def calls(monkeypatch):
    """What the checker is given for each goal."""
    given, real = [], SharedLayers.verify
    with monkeypatch.context() as patch:
        patch.setattr(SharedLayers, "verify", lambda *x: given.append(x[1:4]) or real(*x))
        _, events = ask(bundled("gripper", "p04"), Solve(tuple(GOALS)), verify="always")
    answers = [event.result for event in events if isinstance(event, Answered)]
    assert [(x.cost, x.verified) for x in answers] == [(cost, True) for cost in GOALS.values()]
    return given


def with_layers(proof, layers):
    return proof._replace(search=proof.search._replace(forward=layers))


def test_no_bound_above_the_optimum_passes_whatever_was_checked_before(calls):
    whole = calls[-1][1]
    for before in range(len(calls) + 1):
        for question, _, cost in calls[:-1]:
            shared = SharedLayers()
            for call in calls[:before]:
                shared.verify(*call, lambda: None)
            with pytest.raises(FalseClaimError, match="holds a goal state"):
                shared.verify(question, whole, cost + 1, lambda: None)


@pytest.mark.parametrize("cost", range(9))
@pytest.mark.parametrize("goes_on", [False, True])
def test_a_layer_that_is_missing_shows(calls, cost, goes_on):
    shared, (question, proof, _) = SharedLayers(), calls[1]
    if goes_on:
        shared.verify(question, proof, Fraction(cost), lambda: None)
    fewer = with_layers(proof, [layer for layer in proof.search.forward if layer.cost != cost])
    for _ in range(2):
        with pytest.raises(FalseClaimError, match="in no forward layer"):
            shared.verify(question, fewer, Fraction(9), lambda: None)
