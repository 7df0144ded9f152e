"""Answers any number of goals from one forward pass, which grows only as far as they need."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cache

from bddplan.bdd.protocol import Bdd
from bddplan.portfolio.outcomes import Standing
from bddplan.portfolio.scheduler import Portfolio
from bddplan.proofs import Evidence
from bddplan.symbolic.extraction import Tracer
from bddplan.task import INFINITE, Formula, Path

# Seconds of search below which looking at every goal would cost more than the search itself.
FIRST_LOOK = 0.2


class ForwardLayers:
    """`portfolio` searches forward only. It may change its encoding, so goals are formulas."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio = portfolio
        self._adopt()

    def _adopt(self) -> None:
        self.search = self._portfolio.search
        self.space, self._forward = self.search.space, self.search.forward
        self._tracer = Tracer(self.search.model)
        self._satisfying = cache(self.space.satisfying)
        self._up_to = [self._forward.layers[0].states]

    def reaches(self, goal: Formula) -> bool:
        while not self._has_met(goal):
            if not self._grow():
                return False
        return True

    def up_to(self, cost: float) -> Bdd:
        """All states that are reached for at most this cost, in the encoding of that moment."""
        while self._forward.bound <= cost and self._grow():
            pass
        if cost == INFINITE:
            return self._forward.reached
        return self.space.union(x.states for x in self._forward.layers if x.cost <= cost)

    def way_into(self, states: Bdd) -> Path | None:
        """A cheapest path into a set, among the layers so far."""
        for layer in self._forward.layers[len(self._up_to) :]:
            self._up_to.append(self._up_to[-1] | layer.states)
        first = bisect_left(self._up_to, True, key=lambda known: known & states != self.space.false)
        if first == len(self._up_to):
            return None
        layer = self._forward.layers[first]
        actions, start = self._tracer.trace(
            self._forward.layers, True, self.space.pick(layer.states & states), layer.cost
        )
        return self.space.task.path(actions[::-1], start)

    def paths(self, goals: Sequence[Formula]) -> Iterator[tuple[int, Path | None]]:
        """Each goal's number and path.

        The first open goal drives the search. The others are looked at whenever the search has
        doubled its work, so that a hard goal does not hold back the easy ones behind it.
        """
        pending, next_look = dict(enumerate(goals)), FIRST_LOOK
        while pending:
            first, settled = next(iter(pending)), []
            if self._has_met(pending[first]) or not self._grow():
                settled = [first]
            elif self._portfolio.now.spent > next_look:
                next_look = 2 * self._portfolio.now.spent
                settled = [number for number, goal in pending.items() if self._has_met(goal)]
            for number in settled:
                yield number, self.way_into(self._satisfying(pending.pop(number)))

    def prover(self) -> Standing:
        """The layers prove a bound for any goal that they do not meet for less."""
        analysed, search = self._portfolio.setting.analysed, self.search

        def evidence(bound: float) -> Evidence:
            return Evidence(analysed.audit.trail, search.proof(bound))

        return Standing(evidence=evidence)

    def _has_met(self, goal: Formula) -> bool:
        return self._forward.reached & self._satisfying(goal) != self.space.false

    def _grow(self) -> bool:
        """Add a layer, or change the encoding, unless the fixed point is reached."""
        known = len(self._forward.layers)
        while len(self._forward.layers) == known:
            if self._forward.bound == math.inf:
                return False
            self._portfolio.step()
            if self._portfolio.search is not self.search:
                self._adopt()
                break
        return True
