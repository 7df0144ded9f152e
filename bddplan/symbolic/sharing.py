"""Work that an idle thread may do before its owner gets to it, and how to make more such work."""

import threading
from collections.abc import Callable

from bddplan.bdd.protocol import Bdd, Engine

# A cut is good enough if its smaller side has this share of the larger one's nodes.
BALANCE = 0.5
# Each look for a cut measures the set once more.
MAX_LOOKS = 6


class Shared:
    """Computed once, by whoever asks first. Whoever asks meanwhile waits."""

    def __init__(self, compute: Callable[[Bdd], Bdd], states: Bdd) -> None:
        self._compute, self._states = compute, states
        self._lock = threading.Lock()
        self._result: Bdd | None = None

    def result(self) -> Bdd:
        with self._lock:
            if self._result is None:
                self._result = self._compute(self._states)
            return self._result


def halves(engine: Engine, states: Bdd) -> list[Bdd]:
    """Cut a set on its top variables. The images of the halves are independent of each other.

    The first half collects the smaller branches along one path, until one is large enough.
    """
    first, path, rest, looks = engine.false, engine.true, states, 0
    while rest not in (engine.true, engine.false) and looks < MAX_LOOKS:
        level, low, high = engine.branches(rest)
        small, large, to_large = low, high, engine.variable(level)
        sizes = (0, 1) if low == engine.false else (1, 0)
        if engine.false not in (low, high):
            sizes, looks = (engine.size(low), engine.size(high)), looks + 1
        if sizes[0] > sizes[1]:
            small, large, to_large = high, low, ~to_large
        first |= path & ~to_large & small
        path, rest = path & to_large, large
        if min(sizes) >= BALANCE * max(sizes):
            break
    return [half for half in (first, path & rest) if half != engine.false]
