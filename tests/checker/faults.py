"""Ways to put a fault into the planner. A fault is a function that takes a `MonkeyPatch`."""

import contextlib
import signal

import pytest

from bddplan.checker import Audit
from bddplan.portfolio.members.uniform_cost import SymbolicUniformCost
from tests import comparisons


def wrap(patch, owner, name, change):
    """`change` gets what the real function returns."""
    real = getattr(owner, name)
    patch.setattr(owner, name, lambda *given, **named: change(real(*given, **named)))


def feed(patch, owner, name, change):
    """`change` gets the arguments, and returns those that the real function gets instead."""
    real = getattr(owner, name)
    patch.setattr(owner, name, lambda *given, **named: real(*change(*given), **named))


@contextlib.contextmanager
def seeded(*faults, explicit=False):
    """The audit of claims is off, so that only the check of the proof stands in a fault's way.

    If `explicit`, A* on single states does the searching. Its kernels are then interpreted, as
    machine code would not call a replaced function.
    """
    with pytest.MonkeyPatch.context() as patch, comparisons.restless(explicit):
        patch.setattr(Audit, "accepts", lambda audit, _, claim: audit.note(claim) or True)
        if explicit:
            patch.setattr(SymbolicUniformCost, "share", lambda *_: 1e-9)
        for fault in faults:
            fault(patch)
        yield


@contextlib.contextmanager
def at_most(seconds):
    """A fault may well keep a search from ever ending."""

    def give_up(*_):
        raise TimeoutError

    before = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 0.1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
