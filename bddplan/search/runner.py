"""Runs one front a small step at a time, and keeps account of what each layer costs."""

import time
from collections.abc import Iterator

from bddplan.encoding.model import Building
from bddplan.encoding.relations import Relation
from bddplan.search.front import Front

# The clock that repeats exactly counts nodes and steps, at about these rates.
NODE_SECONDS = 4e-7
STEP_SECONDS = 4e-5
# One layer seldom costs more than this many times the one before, whatever their sizes say.
MAX_GROWTH = 16
# A goal allows so many states that its first preimage can be beyond any machine, and an operation
# cannot be stopped. So with a large relation it is tried within this many nodes first.
PROBED_RELATION, PROBE_NODES = 8_000, 600_000
FAILED_PROBE_SECONDS = 30.0
# Its past counts a little, so that many cheap layers do not starve a direction with a dear one.
PAST_WEIGHT = 0.2


class Runner:
    """First the front's relations, then layer after layer.

    Costs are in seconds of CPU if `timed`. Otherwise they are estimated from the engine's work, so
    that every decision that depends on them comes out the same each time.
    """

    def __init__(self, front: Front, building: Building, wary: bool) -> None:
        """`wary` is for a backward front that the search can do without."""
        self.front, self._wary = front, wary
        self.timed = False
        self.built = False
        self.build_cost = self.search_cost = self._first_price = 0.0
        self.seconds = [0.0]
        self._estimates = [0.0]
        self._steps = self._work(building)
        self._unfinished_seconds = self._unfinished_estimate = 0.0

    def parts(self) -> list[Relation]:
        """The parts of all the front's moves."""
        return [part for move in self.front.moves for part in move.parts]

    def costs(self) -> list[float]:
        """What each layer took."""
        return self.seconds if self.timed else self._estimates

    def unfinished(self) -> float:
        """What the layer in the making has taken so far."""
        return self._unfinished_seconds if self.timed else self._unfinished_estimate

    def price(self) -> float:
        """What the next layer is likely to cost in all. While building, what that has cost."""
        costs, layers = self.costs(), self.front.layers
        last = len(costs) - 1
        expected = self._first_price
        if last:
            expected = costs[last] * min(layers[last].nodes / layers[last - 1].nodes, MAX_GROWTH)
        return max(expected, self.unfinished()) + PAST_WEIGHT * self.search_cost

    def step(self) -> float:
        """Do a little, and return its cost."""
        engine, was_built = self.front.space.engine, self.built
        work, began = 0 if self.timed else engine.work(), time.thread_time()
        next(self._steps)
        seconds = time.thread_time() - began
        estimate = 0 if self.timed else STEP_SECONDS + NODE_SECONDS * (engine.work() - work)
        self._unfinished_seconds += seconds
        self._unfinished_estimate += estimate
        finished_layer = len(self.front.layers) > len(self.seconds)
        if finished_layer:
            self._estimates.append(self._unfinished_estimate)
            self.seconds.append(self._unfinished_seconds)
        if finished_layer or self.built != was_built:
            self._unfinished_seconds = self._unfinished_estimate = 0
        engine.tidy_up()
        cost = seconds if self.timed else estimate
        self.build_cost += 0 if was_built else cost
        self.search_cost += cost if was_built else 0
        return cost

    def assist(self) -> float:
        """From another thread, compute an image that the front will need. Returns its cost."""
        try:
            image = self.front.offered.pop()
        except IndexError:
            return 0.0
        began = time.thread_time()
        image.result()
        seconds = time.thread_time() - began
        self._unfinished_seconds += seconds
        return seconds

    def _work(self, building: Building) -> Iterator[None]:
        self.front.moves = yield from building
        parts = self.parts()
        if self._wary and sum(part.nodes for part in parts) > PROBED_RELATION:
            largest = max(parts, key=lambda part: part.nodes)
            if not largest.preimage_fits(self.front.layers[0].states, PROBE_NODES):
                self._first_price = FAILED_PROBE_SECONDS
        self.built = True
        while True:
            yield
            yield from self.front.advance()
