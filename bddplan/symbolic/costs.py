"""The forward pass with costs: successors wait in buckets, and the cheapest is the next layer."""

import heapq
from collections.abc import Callable
from typing import NamedTuple

from bddplan.bdd.protocol import Bdd
from bddplan.symbolic.encoding.model import CostedRelation
from bddplan.symbolic.encoding.space import StateSpace
from bddplan.symbolic.forward import BreadthFirst
from bddplan.symbolic.layers import Pass, Steps
from bddplan.task import INFINITE


class Waiting(NamedTuple):
    """A bucket's content: successors that are known, and sets whose images are still to come."""

    successors: list[Bdd]
    sources: list[tuple[Bdd, CostedRelation]]


class UniformCost(Pass):
    """An image is computed only when its bucket comes up, which it may never do.

    But if `eager`, it is computed at once and `on_states` hears of it: a pass that meets another
    must not step over it. Its frontier is then the layer alone, since the successors of cheaper
    states would be reported at too high a cost.
    """

    def __init__(
        self,
        space: StateSpace,
        start: Bdd,
        forward: bool = True,
        frontier: str = "layer",
        keep: Callable[[int], Bdd] | None = None,
    ) -> None:
        super().__init__(space, start, forward, frontier, keep)
        self.eager = False
        self._waiting: dict[int, Waiting] = {}
        self._queue: list[int] = []
        self._same_bucket: list[Bdd] = []

    def advance(self) -> Steps:
        last = self.layers[-1]
        frontier = last.states if self.eager else self.frontier(last.states, self.reached)
        self._same_bucket.append(frontier)
        # Actions that cost nothing give further layers of the same bucket, until none is new.
        free = [(frontier, move) for move in self.moves if move.cost == 0]
        if free and self.add_layer((yield from self.image(free)), last.cost):
            return
        states, self._same_bucket = self.space.union(self._same_bucket), []
        yield from self._fill_buckets(states, last.cost)
        while self._queue:
            cost = heapq.heappop(self._queue)
            known, sources = self._waiting.pop(cost)
            successors = self.space.union([*known, (yield from self.image(sources))])
            is_new = self.add_layer(successors, cost)
            self.bound = cost
            if is_new:
                return
        self.bound = INFINITE

    def _fill_buckets(self, states: Bdd, so_far: int) -> Steps:
        """The bucket that comes next needs no report: it is about to become a layer."""
        fresh = {}
        for move in self.moves:
            cost = so_far + move.cost
            if move.cost and cost < self.ceiling:
                if cost not in self._waiting:
                    heapq.heappush(self._queue, cost)
                waiting = self._waiting.setdefault(cost, Waiting([], []))
                if self.eager:
                    fresh[cost] = yield from self.image([(states, move)])
                    waiting.successors.append(fresh[cost])
                else:
                    waiting.sources.append((states, move))
        for cost, successors in fresh.items():
            if cost != self._queue[0]:
                self.on_states(successors, cost)
                yield


def blind_pass(
    space: StateSpace,
    start: Bdd,
    forward: bool = True,
    frontier: str = "layer",
    keep: Callable[[int], Bdd] | None = None,
) -> Pass:
    """The paper's pass where every action costs 1, and otherwise the one with buckets."""
    unit = all(action.cost == 1 for action in space.task.actions)
    return (BreadthFirst if unit else UniformCost)(space, start, forward, frontier, keep)
