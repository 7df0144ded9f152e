"""Answers any number of goals from one forward pass, which grows only as far as they need."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence

from bddplan.bdd.protocol import Bdd
from bddplan.search.attempt import Attempt
from bddplan.search.extraction import Tracer
from bddplan.search.meeting import Path

# Work, in nodes, below which looking at every goal would cost more than the search itself.
FIRST_LOOK = 500_000


class Layers:
    """`attempt` searches forward only."""

    def __init__(self, attempt: Attempt) -> None:
        self.attempt, self.space = attempt, attempt.space
        self._front = attempt.search.forward
        self._tracer = Tracer(attempt.model)
        self._up_to = [self._front.layers[0].states]

    def reaches(self, goal: Bdd) -> bool:
        while not self._has_met(goal):
            if not self._grow():
                return False
        return True

    def everything(self) -> Bdd:
        """All reachable states."""
        while self._grow():
            pass
        return self._front.reached[0]

    def path(self, goal: Bdd) -> Path | None:
        """A cheapest way into a set of states."""
        if not self.reaches(goal):
            return None
        for ring in self._front.layers[len(self._up_to) :]:
            self._up_to.append(self._up_to[-1] | ring.states)
        first = bisect_left(self._up_to, True, key=lambda states: states & goal != self.space.false)
        ring = self._front.layers[first]
        actions, start = self._tracer.trace(
            self._front, self.space.pick(ring.states & goal), ring.cost
        )
        return Path(actions[::-1], start)

    def paths(self, goals: Sequence[Bdd]) -> Iterator[tuple[int, Path | None]]:
        """Each goal's number and path.

        The first open goal drives the search. The others are looked at whenever the search has
        doubled its work, so that a hard goal does not hold back the easy ones behind it.
        """
        pending, next_look = dict(enumerate(goals)), 0.0
        while pending:
            first = next(iter(pending))
            if self._has_met(pending[first]) or not self._grow():
                yield first, self.path(pending.pop(first))
            elif self.attempt.work() > next_look:
                next_look = max(2 * self.attempt.work(), FIRST_LOOK)
                for number in [number for number, goal in pending.items() if self._has_met(goal)]:
                    yield number, self.path(pending.pop(number))

    def _has_met(self, goal: Bdd) -> bool:
        return self._front.reached[0] & goal != self.space.false

    def _grow(self) -> bool:
        """Add a layer, unless the fixed point is reached."""
        known = len(self._front.layers)
        while len(self._front.layers) == known and self._front.bound < math.inf:
            self.attempt.step()
        return len(self._front.layers) > known
