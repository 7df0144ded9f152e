"""A* on sets of states, with a potential heuristic (Fišer, Torralba and Hoffmann 2022).

Each move changes h by a known amount, so all states of a bucket have one value of h, and h is
never computed for a state. It is consistent, so a state is first reached at its least cost.
"""

from bddplan.bdd.protocol import Bdd
from bddplan.symbolic.costs import Bucket, UniformCost
from bddplan.symbolic.encoding.model import Move
from bddplan.symbolic.encoding.space import StateSpace
from bddplan.symbolic.layers import Layer


class AStar(UniformCost):
    """`bound` is a bound on f. `reached` holds only the states with the last layer's h."""

    def __init__(self, space: StateSpace, start: Bdd, frontier: str, h: int) -> None:
        super().__init__(space, start, frontier=frontier)
        self.layers[0] = self.layers[0]._replace(h=h)
        self.bound = max(h, 0)
        self._reached_with = {h: start}

    def bucket_after(self, layer: Layer, move: Move) -> Bucket:
        cost, h = layer.cost + move.cost, layer.h + move.shift
        return Bucket(cost + max(h, 0), cost, h)

    def add_layer(self, states: Bdd, cost: int, h: int = 0) -> bool:
        """A state has one h, so only a small part of all reached states can repeat these."""
        self.reached = self._reached_with.get(h, self.space.false)
        is_new = super().add_layer(states, cost, h)
        self._reached_with[h] = self.reached
        return is_new
