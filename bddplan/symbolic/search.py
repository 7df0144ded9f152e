"""One symbolic search in one encoding: it picks the passes, and runs them in steps."""

from collections.abc import Sequence

from bddplan import proofs
from bddplan.effort import Clock
from bddplan.symbolic.bidirectional import Bidirectional
from bddplan.symbolic.costs import UniformCost, blind_pass
from bddplan.symbolic.direction import Direction
from bddplan.symbolic.encoding.model import Building, Model
from bddplan.symbolic.layers import Layer, Pass
from bddplan.task import INFINITE


class Search(Bidirectional):
    """Without `to_goal` it runs forward to the fixed point."""

    def __init__(
        self,
        model: Model,
        clock: Clock,
        direction: str = "auto",
        frontier: str = "layer",
        to_goal: bool = True,
    ) -> None:
        space = model.space
        if not to_goal:
            direction = "forward"
        start, goal = space.initial_states(), space.goal_states() if to_goal else space.false
        super().__init__(
            model,
            blind_pass(space, start, True, frontier),
            blind_pass(space, goal, False, frontier),
        )
        moving = {"forward": [self.forward], "backward": [self.backward]}
        self.directions = []
        for search_pass in moving.get(direction, [self.forward, self.backward]):
            if isinstance(search_pass, UniformCost):
                search_pass.eager = direction not in moving
            optional = direction == "auto" and not search_pass.forward
            self.directions.append(
                Direction(search_pass, self._build(search_pass), clock, optional)
            )

    def _build(self, search_pass: Pass) -> Building:
        model = self.model
        if not search_pass.forward:
            search_pass.narrow_start(
                (yield from model.possible_goals(search_pass.layers[0].states))
            )
        return (yield from model.moves(search_pass.forward))

    def step(self) -> float:
        """One step of the direction whose next layer looks cheaper. Returns its cost."""
        return min(self.directions, key=Direction.price).step()

    def proof(self, bound: float) -> proofs.Layers:
        """For a bound that it has reached. The two passes need only cover that between them."""
        ahead, behind = (min(direction.bound, bound) for direction in (self.forward, self.backward))
        if bound == INFINITE:
            ahead, behind = (ahead, 0) if ahead == INFINITE else (0, behind)
        elif self.forward.layers[-1].nodes > self.backward.layers[-1].nodes:
            ahead = bound - behind
        else:
            behind = bound - ahead

        def below(layers: Sequence[Layer], limit: float) -> list[proofs.Layer]:
            return [
                proofs.Layer(layer.cost, 0, layer.states)
                for layer in list(layers)
                if layer.cost < limit
            ]

        return proofs.Layers(
            self.space.engine,
            self.space.variables,
            below(self.forward.layers, ahead),
            below(self.backward.layers, behind),
            behind,
        )
