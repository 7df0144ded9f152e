"""What every pass over sets of states keeps: its layers, and all that it has reached."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

from bddplan.bdd.protocol import Bdd
from bddplan.symbolic.encoding.model import CostedRelation
from bddplan.symbolic.encoding.space import StateSpace
from bddplan.symbolic.sharing import Shared
from bddplan.task import INFINITE

# Work that pauses after each large BDD operation.
Steps = Generator[None, None, None]


class Layer(NamedTuple):
    """States first reached at `cost`."""

    cost: int
    states: Bdd
    nodes: int


class Pass(ABC):
    """Layer after layer from a set of states: by images if `forward`, and else by preimages.

    `on_states(states, cost)` hears of each new layer, and `keep(cost)` confines it.
    `bound` is the least cost of any state whose successors have not all been heard of.
    States that cost `ceiling` or more may be left out.
    `offered` are images that another thread may compute.
    """

    def __init__(
        self,
        space: StateSpace,
        start: Bdd,
        forward: bool = True,
        frontier: str = "layer",
        keep: Callable[[int], Bdd] | None = None,
    ) -> None:
        self.space, self.forward, self._frontier, self._keep = space, forward, frontier, keep
        self.on_states: Callable[[Bdd, int], None] = lambda *_: None
        self.moves: Sequence[CostedRelation] = ()
        self.layers = [Layer(0, start, space.engine.size(start))]
        self.reached = start
        self.bound: float = 0
        self.ceiling = INFINITE
        self.offered: list[Shared] = []

    @abstractmethod
    def advance(self) -> Steps:
        """Expand the last layer, and find the next one. With none left, `bound` is infinite."""

    def run_past(self, cost: float) -> None:
        """Advance until every layer up to this cost is known."""
        while self.bound <= cost and self.bound < INFINITE:
            for _ in self.advance():
                self.space.engine.tidy_up()

    def narrow_start(self, states: Bdd) -> None:
        """Before the first step, drop start states that are on no plan."""
        self.layers[0], self.reached = Layer(0, states, self.space.engine.size(states)), states

    def by_cost(self) -> dict[int, Bdd]:
        """The layers of each cost, united."""
        alike: dict[int, list[Bdd]] = {}
        for layer in self.layers:
            alike.setdefault(layer.cost, []).append(layer.states)
        return {cost: self.space.union(layers) for cost, layers in alike.items()}

    def frontier(self, layer: Bdd, reached: Bdd) -> Bdd:
        """Any set between the layer and all reached states has the same new successors."""
        if self._frontier == "simplified":
            simplified = self.space.engine.restrict(layer, layer | ~reached)
            return min(layer, simplified, reached, key=self.space.engine.size)
        return layer if self._frontier == "layer" else reached

    def image(self, sources: Sequence[tuple[Bdd, CostedRelation]]) -> Generator[None, None, Bdd]:
        """The union of each set's images under all parts of its move."""
        work = [
            Shared(part.image if self.forward else part.preimage, states)
            for states, move in sources
            for part in move.parts
        ]
        self.offered, images = work[1:], []
        for image in work:
            images.append(image.result())
            yield
        self.offered = []
        return self.space.union(images)

    def add_layer(self, states: Bdd, cost: int) -> bool:
        """Make a layer of those states that are new, if any are."""
        new = (states & self._keep(cost) if self._keep else states) & ~self.reached
        if new == self.space.false:
            return False
        # Publish before looking: of two passes that do so at once, at least one sees the other.
        self.layers.append(Layer(cost, new, self.space.engine.size(new)))
        self.reached |= new
        self.on_states(new, cost)
        return True
