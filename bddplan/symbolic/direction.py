"""Runs one direction a small step at a time, and keeps account of what each layer costs."""

from collections.abc import Iterator

from bddplan.effort import Clock, Reading
from bddplan.symbolic.encoding.model import Building
from bddplan.symbolic.encoding.relations import Relation
from bddplan.symbolic.layers import Pass

# One layer seldom costs more than this many times the one before, whatever their sizes say.
MAX_GROWTH = 16
# A goal allows so many states that its first preimage can be beyond any machine, and an operation
# cannot be stopped. So with a large relation it is tried within this many nodes first.
PROBED_RELATION, PROBE_NODES = 8_000, 600_000
FAILED_PROBE_SECONDS = 30.0
# Its past counts a little, so that many cheap layers do not starve a direction with a dear one.
PAST_WEIGHT = 0.2


class Direction:
    """First the pass's relations, then layer after layer."""

    def __init__(self, search_pass: Pass, building: Building, clock: Clock, optional: bool) -> None:
        """`optional` is for a backward pass that the search can do without."""
        self.search_pass, self._clock, self._optional = search_pass, clock, optional
        self.built = False
        self.build_cost = self.search_cost = self._first_price = 0.0
        self.readings = [Reading()]
        self._steps = self._work(building)
        self._unfinished = Reading()

    def parts(self) -> list[Relation]:
        """The parts of all the pass's moves."""
        return [part for move in self.search_pass.moves for part in move.parts]

    def costs(self) -> list[float]:
        """What each layer took."""
        return list(map(self._clock.cost, self.readings))

    def unfinished(self) -> float:
        """What the layer in the making has taken so far."""
        return self._clock.cost(self._unfinished)

    def price(self) -> float:
        """What the next layer is likely to cost in all. While building, what that has cost."""
        layers, last = self.search_pass.layers, len(self.readings) - 1
        expected = self._first_price
        if last:
            growth = min(layers[last].nodes / layers[last - 1].nodes, MAX_GROWTH)
            expected = self._clock.cost(self.readings[last]) * growth
        return max(expected, self.unfinished()) + PAST_WEIGHT * self.search_cost

    def step(self) -> float:
        """Do a little, and return its cost."""
        engine, was_built = self.search_pass.space.engine, self.built
        began = self._clock.start(engine)
        next(self._steps)
        taken = self._clock.since(began, engine)
        self._unfinished = self._unfinished.plus(taken)
        finished_layer = len(self.search_pass.layers) > len(self.readings)
        if finished_layer:
            self.readings.append(self._unfinished)
        if finished_layer or self.built != was_built:
            self._unfinished = Reading()
        engine.tidy_up()
        cost = self._clock.cost(taken)
        self.build_cost += 0 if was_built else cost
        self.search_cost += cost if was_built else 0
        return cost

    def assist(self) -> float:
        """From another thread, compute an image that the pass will need. Returns its cost."""
        try:
            image = self.search_pass.offered.pop()
        except IndexError:
            return 0.0
        engine = self.search_pass.space.engine
        began = self._clock.start(engine)
        image.result()
        taken = self._clock.since(began, engine)
        self._unfinished = self._unfinished.plus(taken)
        return taken.seconds

    def _work(self, building: Building) -> Iterator[None]:
        self.search_pass.moves = yield from building
        parts = self.parts()
        if self._optional and sum(part.nodes for part in parts) > PROBED_RELATION:
            largest = max(parts, key=lambda part: part.nodes)
            if not largest.preimage_fits(self.search_pass.layers[0].states, PROBE_NODES):
                self._first_price = FAILED_PROBE_SECONDS
        self.built = True
        while True:
            yield
            yield from self.search_pass.advance()
