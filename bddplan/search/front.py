"""One direction of search: the paper's forward pass, with costs.

    Z_0     = start
    Z_{i+1} = image(Z_i) without the states reached so far

With unequal costs the successors wait in buckets, and the cheapest bucket is the next layer. With
a potential heuristic a bucket also has one value h, and the order is that of A*.
"""

import heapq
import math
from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

from bddplan.bdd.protocol import Bdd
from bddplan.encoding.model import Move
from bddplan.encoding.space import StateSpace
from bddplan.search.sharing import Shared

# Work that pauses after each large BDD operation.
Steps = Generator[None, None, None]
# States to take the image of, or with no move, successors that are already known.
Source = tuple[Bdd, Move | None]


class Ring(NamedTuple):
    """A layer: states first reached at `cost`, all with the heuristic value `h`."""

    cost: int
    h: int
    states: Bdd
    nodes: int


class Bucket(NamedTuple):
    """Sorts in the order of expansion."""

    f: int
    cost: int
    h: int


class Front:
    """`on_states(front, states, cost)` hears of each new layer, and if `eager`, of all successors.

    A lazy front computes an image only when its bucket comes up, which it may never do.
    `keep(cost)` confines the layers at that cost.
    `offered` are images that another thread may compute.
    `bound` is the least f of any state whose successors have not all been heard of.
    """

    def __init__(
        self,
        space: StateSpace,
        forward: bool,
        start: Bdd,
        on_states: Callable[["Front", Bdd, int], None] = lambda *_: None,
        *,
        h: int = 0,
        frontier: str = "layer",
        eager: bool = False,
        keep: Callable[[int], Bdd] | None = None,
    ) -> None:
        self.space, self.forward, self.eager = space, forward, eager
        self._on_states, self._frontier, self._keep = on_states, frontier, keep
        self.moves: Sequence[Move] = ()
        self.layers = [Ring(0, h, start, space.engine.size(start))]
        self.reached = {h: start}
        self.bound: float = max(h, 0)
        self._open: dict[Bucket, list[Source]] = {}
        self.offered: list[Shared] = []
        self._queue: list[Bucket] = []
        self._same_bucket: list[Bdd] = []

    def advance(self) -> Steps:
        """Expand the last layer, and find the next one. With none left, `bound` is infinite."""
        cost, h, layer, _ = self.layers[-1]
        frontier = self._expanded_set(layer, self.reached[h])
        self._same_bucket.append(frontier)
        # Actions that cost nothing give further layers of the same bucket, until none is new.
        free = [(frontier, move) for move in self.moves if move.cost == move.shift == 0]
        if free and self._add_layer((yield from self._image(free)), cost, h):
            return
        states, self._same_bucket = self.space.union(self._same_bucket), []
        yield from self._fill_buckets(states, cost, h)
        while self._queue:
            bucket = heapq.heappop(self._queue)
            successors = yield from self._image(self._open.pop(bucket))
            is_new = self._add_layer(successors, bucket.cost, bucket.h)
            self.bound = bucket.f
            if is_new:
                return
        self.bound = math.inf

    def narrow_start(self, states: Bdd) -> None:
        """Before the first step, drop start states that are on no plan."""
        self.layers[0] = self.layers[0]._replace(
            states=states, nodes=self.space.engine.size(states)
        )
        self.reached[self.layers[0].h] = states

    def run_past(self, cost: float) -> None:
        """Advance until every layer up to this cost is known."""
        while self.bound <= cost and self.bound < math.inf:
            for _ in self.advance():
                self.space.engine.tidy_up()

    def by_cost(self) -> dict[int, Bdd]:
        """The layers of each cost, united."""
        alike: dict[int, list[Bdd]] = {}
        for ring in self.layers:
            alike.setdefault(ring.cost, []).append(ring.states)
        return {cost: self.space.union(layers) for cost, layers in alike.items()}

    def _fill_buckets(self, states: Bdd, cost: int, h: int) -> Steps:
        """The bucket that comes next needs no report: it is about to become a layer."""
        fresh = {}
        for move in self.moves:
            if move.cost or move.shift:
                g, next_h = cost + move.cost, h + move.shift
                bucket = Bucket(g + max(next_h, 0), g, next_h)
                if self.eager:
                    fresh[bucket] = yield from self._image([(states, move)])
                entry = (fresh[bucket], None) if self.eager else (states, move)
                if bucket not in self._open:
                    heapq.heappush(self._queue, bucket)
                self._open.setdefault(bucket, []).append(entry)
        for bucket, successors in fresh.items():
            if bucket != self._queue[0]:
                self._on_states(self, successors, bucket.cost)
                yield

    def _image(self, sources: Sequence[Source]) -> Generator[None, None, Bdd]:
        """The union of the images under all parts of the moves."""
        images = [states for states, move in sources if move is None]
        work = [
            Shared(part.image if self.forward else part.preimage, states)
            for states, move in sources
            for part in (move.parts if move else ())
        ]
        self.offered = work[1:]
        for image in work:
            images.append(image.result())
            yield
        self.offered = []
        return self.space.union(images)

    def _add_layer(self, states: Bdd, cost: int, h: int) -> bool:
        reached = self.reached.get(h, self.space.false)
        layer = (states & self._keep(cost) if self._keep else states) & ~reached
        if layer == self.space.false:
            return False
        # Publish before looking: of two fronts that do so at once, at least one sees the other.
        self.layers.append(Ring(cost, h, layer, self.space.engine.size(layer)))
        self.reached[h] = reached | layer
        self._on_states(self, layer, cost)
        return True

    def _expanded_set(self, layer: Bdd, reached: Bdd) -> Bdd:
        """Any set between the layer and all reached states has the same new successors."""
        if self._frontier == "simplified":
            simplified = self.space.engine.restrict(layer, layer | ~reached)
            return min(layer, simplified, reached, key=self.space.engine.size)
        return layer if self._frontier == "layer" else reached
