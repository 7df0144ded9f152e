"""A* on the graph of happenings. What it has not found below a cost, no schedule achieves."""

import heapq
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

from bddplan.semantics.overlap import Overlap
from bddplan.task import INFINITE
from bddplan.temporal.bounds import TimeBounds
from bddplan.temporal.graph import Graph, Label, Node
from bddplan.temporal.times import Happenings, happenings_of

# What a node takes, and each operator of its estimate.
NODE_SECONDS, OPERATOR_SECONDS = 4e-5, 4e-7
# It gives up at this many nodes, some 600 MB.
MAX_NODES = 500_000


class GraphSearch:
    """No schedule costs less than `bound`. After all `steps`, `path` may hold a cheapest one."""

    def __init__(self, overlap: Overlap, graph: Graph, bounds: TimeBounds, is_loose: bool) -> None:
        self._overlap, self._graph, self._bounds, self._is_loose = overlap, graph, bounds, is_loose
        self.bound: Fraction | float = Fraction(0)
        self.ceiling: Fraction | float = INFINITE
        self.path: Happenings | None = None
        self._ways: dict[Node, tuple[Fraction, Node | None, Label]] = {}
        self._queue: list[tuple[float, Fraction, float, int, int, Node, Fraction]] = []
        self._ticked: dict[object, list[tuple[Fraction, Fraction, list[Fraction]]]] = {}
        self._order = count()
        self.steps = self._work()

    def _work(self) -> Iterator[float]:
        for node in self._graph.starts():
            self._reach(node, (Fraction(0), None, None), 0, Fraction(0))
        while self._queue and len(self._ways) < MAX_NODES:
            _, f, _, depth, _, node, cost = heapq.heappop(self._queue)
            self.bound = max(self.bound, min(f, self.ceiling))
            if f >= self.ceiling:
                return
            if cost != self._ways[node][0]:
                continue
            if self._graph.is_goal(node):
                self.path = self._happenings(node)
                return
            known = len(self._ways)
            for label, more, successor in self._graph.edges(node):
                self._reach(successor, (cost + more, node, label), depth + 1, f)
            yield NODE_SECONDS * 3 + (NODE_SECONDS + OPERATOR_SECONDS * self._bounds.size) * (
                len(self._ways) - known
            )
        if not self._queue:
            self.bound = self.ceiling

    def _reach(
        self, node: Node, way: tuple[Fraction, Node | None, Label], depth: int, f: Fraction
    ) -> None:
        cost, before, label = way
        if (known := self._ways.get(node)) and known[0] <= cost:
            return
        if before and label is None and self._is_loose and self._is_dominated(node, cost):
            return
        self._ways[node] = way
        if (left := self._bounds.time_left(node)) is not None:
            f = max(f, cost + left * self._overlap.per_time)
            if f < self.ceiling:
                heapq.heappush(
                    self._queue, (_rough(f), f, -_rough(cost), depth, next(self._order), node, cost)
                )

    def _is_dominated(self, node: Node, cost: Fraction) -> bool:
        """After a loose tick: by a like node that could wait until its actions are as far on.

        That one may have to wait for a timed literal too. So it must not have paid more for its
        actions, and the node of a timed literal is never dominated.
        """
        coming, per_time = self._overlap.problem.timeline[node.passed :], self._overlap.per_time
        if coming and coming[0].time == node.clock:
            return False
        timers = sorted(node.timers, key=lambda timer: hash(timer.instance))
        key = (
            node.state,
            tuple((timer.instance, timer.several) for timer in timers),
            node.passed,
            node.owed,
        )
        clock, rests = node.clock or Fraction(0), [timer.least for timer in timers]
        others = self._ticked.setdefault(key, [])
        for other_cost, other_clock, other_rests in others:
            wait = max([Fraction(0), *[a - b for a, b in zip(other_rests, rests, strict=True)]])
            # It must gain by that, or else this might be the very node that its wait leads to.
            spare = [cost - other_cost - wait * per_time]
            spare += [] if node.clock is None else [clock - other_clock - wait]
            is_thrifty = not coming or cost - other_cost >= (clock - other_clock) * per_time
            if is_thrifty and min(spare) >= 0 and max(spare) > 0:
                return True
        others.append((cost, clock, rests))
        return False

    def _happenings(self, node: Node) -> Happenings:
        path = []
        while (way := self._ways[node])[1] is not None:
            if label := way[2]:
                goes_on = any(timer.instance[:2] == label[0][:2] for timer in node.timers)
                path.append((*label, goes_on))
            node = way[1]
        return happenings_of(self._overlap, path[::-1])


def _rough(value: Fraction) -> float:
    """A float that never reverses an order, and is quicker to compare."""
    try:
        return float(value)
    except OverflowError:
        return INFINITE if value > 0 else -INFINITE
