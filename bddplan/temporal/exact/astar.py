"""A* on the graph of happenings. What it has not found below a cost, no schedule achieves."""

import heapq
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

from bddplan.task import INFINITE
from bddplan.temporal.exact.graph import Graph, Label, Taken
from bddplan.temporal.exact.instants import EndlessGainError
from bddplan.temporal.exact.nodes import DONE, Node

# What a successor takes, and how much more with rows in its zone.
NODE_SECONDS, ROWS_SECONDS = 1e-4, 2e-3
# It gives up at this many nodes, some 600 MB.
MAX_NODES = 300_000

# The least cost of a schedule that passes the node, and the part of that which is already spent.
# None if there is no such schedule.
Estimate = Callable[[Node], tuple[Fraction, Fraction] | None]


@dataclass(eq=False, slots=True)
class Way:
    """A node, and how it was reached: by the edge at this `place` among those of the way before.

    `repeats` counts the ends after which their instance still ran. These can go on for ever at one
    cost, so a way with fewer comes first.
    """

    node: Node
    before: "Way | None"
    label: Label
    place: int
    repeats: int = 0
    is_dominated: bool = False

    def path(self) -> list["Way"]:
        ways = [self]
        while before := ways[-1].before:
            ways.append(before)
        return ways[::-1]


class Search:
    """After all `steps`, no path costs less than `bound`, and `found` may be one of that cost.

    If costs may fall, every node is expanded. Then `found` may instead end in a circle that gains,
    and the bound stays minus infinity.
    """

    def __init__(
        self,
        graph: Graph,
        estimate: Estimate,
        is_monotone: bool,
        most_nodes: int = MAX_NODES,
        estimate_seconds: float = 0,
    ) -> None:
        self._graph, self._estimate, self._is_monotone = graph, estimate, is_monotone
        self._room, self._estimate_seconds = most_nodes, estimate_seconds
        self.bound: Fraction | float = -INFINITE
        self.ceiling: Fraction | float = INFINITE
        self.found: Way | None = None
        self._best: Fraction | float = INFINITE
        self._ways: dict[Hashable, list[Way]] = {}
        self._queue: list[tuple[float, Fraction | float, int, float, int, int, Way]] = []
        self._order, self._effort, self._gains = count(), 0.0, False
        self.steps = self._work()

    def _work(self) -> Iterator[float]:
        for place, (label, node) in enumerate(self._graph.starts()):
            self._reach(Way(node, None, label, place), 0, -INFINITE)
        while self._queue and self._room > 0 and not self._gains:
            _, f, _, _, depth, _, way = heapq.heappop(self._queue)
            if self._is_monotone:
                self.bound = max(self.bound, min(f, self._best, self.ceiling))
                if f >= min(self._best, self.ceiling):
                    return
            if not way.is_dominated:
                self._expand(way, depth, f)
                yield self._effort
        if not (self._queue or self._gains):
            self.bound = min(self._best, self.ceiling)
        elif not self._gains:
            self.found = None

    def _expand(self, way: Way, depth: int, f: Fraction | float) -> None:
        self._effort = NODE_SECONDS
        try:
            for place, (label, node) in enumerate(self._graph.edges(way.node)):
                self._effort += NODE_SECONDS + ROWS_SECONDS * bool(node.zone.rows)
                repeats = way.repeats + (isinstance(label, Taken) and label.ends and label.goes_on)
                self._reach(Way(node, way, label, place, repeats), depth + (label is not None), f)
                if self._gains:
                    return
        except EndlessGainError:
            self._gains, self.found = True, way

    def _reach(self, way: Way, depth: int, f: Fraction | float) -> None:
        node = way.node
        if node.phase == DONE:
            costs = self._estimate(node)
            if costs and costs[0] < self._best:
                self._best, self.found = costs[0], way
            return
        rivals = self._ways.setdefault(node.key, [])
        if any(rival.node.dominates(node) for rival in rivals):
            return
        for rival in rivals:
            rival.is_dominated = node.dominates(rival.node)
        beaten = [rival for rival in rivals if rival.is_dominated]
        rivals[:] = [*[rival for rival in rivals if not rival.is_dominated], way]
        self._room, self._effort = self._room - 1, self._effort + self._estimate_seconds
        if not (costs := self._estimate(node)):
            return
        total, spent = costs
        if not self._is_monotone:
            f = depth
            if beaten and self._gains_on(way, beaten, spent):
                self._gains, self.found = True, way
        elif (f := max(f, total)) >= self.ceiling:
            return
        rank = _rough(f), f, way.repeats, -_rough(spent), depth, next(self._order)
        heapq.heappush(self._queue, (*rank, way))

    def _gains_on(self, way: Way, beaten: list[Way], spent: Fraction) -> bool:
        earlier = [self._estimate(other.node) for other in way.path() if other in beaten]
        return any(costs and spent < costs[1] for costs in earlier)


def _rough(value: Fraction | float) -> float:
    """A float that never reverses an order, and is quicker to compare."""
    try:
        return float(value)
    except OverflowError:
        return INFINITE if value > 0 else -INFINITE
