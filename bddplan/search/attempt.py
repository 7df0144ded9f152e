"""One search in one encoding."""

import math
from bisect import bisect_right

from bddplan.analysis.potentials import Potentials
from bddplan.encoding.model import Building, Model
from bddplan.search.front import Front
from bddplan.search.meeting import Search
from bddplan.search.runner import Runner

# A forecast reaches no further than this many fourfold times.
MAX_FOURFOLDS = 2


class Attempt:
    """With `potentials` it is A* forward. Without `to_goal` it runs forward to the fixed point."""

    def __init__(
        self,
        model: Model,
        direction: str,
        frontier: str,
        potentials: Potentials | None = None,
        to_goal: bool = True,
    ) -> None:
        self.model, self.space = model, model.space
        if potentials or not to_goal:
            direction = "forward"
        goal = self.space.goal_states() if to_goal else self.space.false
        h = potentials.initial if potentials else 0
        self.search = Search(model, frontier, direction in ("auto", "both"), goal, h)
        self.potentials, self._spent = potentials, 0.0
        self._times, self._bounds = [0.0], [self.search.lower_bound()]
        self.runners = [
            Runner(front, self._prepare(front), wary=direction == "auto" and not front.forward)
            for front in (self.search.forward, self.search.backward)
            if direction != ("backward" if front.forward else "forward")
        ]

    def _prepare(self, front: Front) -> Building:
        if not front.forward:
            front.narrow_start((yield from self.model.possible_goals(front.layers[0].states)))
        model, potentials = self.model, self.potentials
        return (
            yield from model.guided_moves(potentials) if potentials else model.moves(front.forward)
        )

    def charge(self, cost: float) -> None:
        """Note the cost of a step, and what the search has proved by now."""
        self._spent += cost
        if (bound := self.search.lower_bound()) > self._bounds[-1]:
            self._bounds.append(bound)
            self._times.append(self._searched())

    def forecast(self, seconds: float) -> float:
        """The plan cost that it could settle in this much time.

        Each fourfold time is taken to gain what the last one did. A* must work through the layer
        of a plan's cost, so only its finished layers count.
        """
        now = self._searched()
        late, early = (
            self._bounds[max(bisect_right(self._times, moment) - 1 - bool(self.potentials), 0)]
            for moment in (now, now / 4)
        )
        return late + (late - early) * min(math.log(max(seconds / now, 1), 4), MAX_FOURFOLDS)

    def _searched(self) -> float:
        """Building relations is paid once, and counts only where it dominates."""
        building = sum(runner.build_cost for runner in self.runners)
        return max(self._spent - building, self._spent / 4, 1e-6)

    def use_real_time(self) -> None:
        for runner in self.runners:
            runner.timed = True

    def step(self) -> float:
        """One step of the direction whose next layer looks cheaper. Returns its cost."""
        return min(self.runners, key=Runner.price).step()
