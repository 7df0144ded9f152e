"""One symbolic search in one encoding: it picks the passes, and runs them in steps."""

from bddplan.checking.claims import Potentials
from bddplan.encoding.model import Building, Model
from bddplan.search.astar import AStar
from bddplan.search.bidirectional import Bidirectional
from bddplan.search.clock import Clock
from bddplan.search.costs import UniformCost, blind_pass
from bddplan.search.direction import Direction
from bddplan.search.layers import Pass


class Search(Bidirectional):
    """With `potentials` it is A* forward. Without `to_goal` it runs forward to the fixed point."""

    def __init__(
        self,
        model: Model,
        clock: Clock,
        direction: str = "auto",
        frontier: str = "layer",
        potentials: Potentials | None = None,
        to_goal: bool = True,
    ) -> None:
        space, self.potentials = model.space, potentials
        if potentials or not to_goal:
            direction = "forward"
        start, goal = space.initial_states(), space.goal_states() if to_goal else space.false
        super().__init__(
            model,
            AStar(space, start, frontier, potentials.initial)
            if potentials
            else blind_pass(space, start, True, frontier),
            blind_pass(space, goal, False, frontier),
        )
        moving = {"forward": [self.forward], "backward": [self.backward]}
        self.directions = []
        for sweep in moving.get(direction, [self.forward, self.backward]):
            if isinstance(sweep, UniformCost):
                sweep.eager = direction not in moving
            optional = direction == "auto" and not sweep.forward
            self.directions.append(Direction(sweep, self._build(sweep), clock, optional))

    def _build(self, sweep: Pass) -> Building:
        model = self.model
        if not sweep.forward:
            sweep.narrow_start((yield from model.possible_goals(sweep.layers[0].states)))
        if self.potentials:
            return (yield from model.guided_moves(self.potentials))
        return (yield from model.moves(sweep.forward))

    def step(self) -> float:
        """One step of the direction whose next layer looks cheaper. Returns its cost."""
        return min(self.directions, key=Direction.price).step()
