"""Runs the fronts of one search, a small step at a time, and reports their layers."""

import time
from collections.abc import Callable, Iterator

from bddplan.bdd.protocol import Bdd
from bddplan.encoding.model import Building, Model
from bddplan.events import Bounded, Report, Restarted, Sized
from bddplan.results import Layer
from bddplan.search.front import Front
from bddplan.search.meeting import Search

# One layer seldom costs more than this many times the one before, whatever their sizes say.
MAX_GROWTH = 4
# A step takes as long as making this many nodes, even if it makes none.
STEP_WORK = 200


class Runner:
    """One front's work: first its relations, then layer after layer."""

    def __init__(self, front: Front, building: Building) -> None:
        self.front = front
        self.built = False
        self.spent = 0.0
        self.seconds = [0.0]
        self._steps = self._work(building)
        self._expected = self._on_this_layer = self._seconds = 0.0

    def price(self) -> float:
        """What the next layer is likely to cost in all, in the units of the clock."""
        return max(self._expected, self._on_this_layer)

    def rescale(self, factor: float) -> None:
        """Convert to a clock with other units."""
        self.spent *= factor
        self._expected *= factor
        self._on_this_layer *= factor

    def step(self, clock: Callable[[], float]) -> None:
        layers = self.front.layers
        known, before, began = len(layers), clock(), time.perf_counter()
        next(self._steps)
        used = max(clock() - before, 0)
        self.spent += used
        self._seconds += time.perf_counter() - began
        if self.built:
            self._on_this_layer += used
        if len(layers) > known:
            growth = min(layers[-1].nodes / layers[-2].nodes, MAX_GROWTH)
            self._expected, self._on_this_layer = self._on_this_layer * growth, 0
            self.seconds.append(self._seconds)
            self._seconds = 0

    def _work(self, building: Building) -> Iterator[None]:
        self.front.moves = yield from building
        yield
        self.built, self._seconds = True, 0
        while True:
            yield from self.front.advance()
            yield


class Attempt:
    """A search in one encoding. It reports nothing until `show` makes it the one that counts."""

    def __init__(self, model: Model, direction: str, frontier: str, goal: Bdd) -> None:
        self.model, self.space = model, model.space
        self.search = Search(model, frontier, direction in ("auto", "both"), goal)
        self.runners = [
            Runner(front, model.moves(front.forward))
            for front in self.search.fronts
            if direction != ("backward" if front.forward else "forward")
        ]
        self._report: Report | None = None
        self._shown: dict[Runner, int] = {}
        self._sized = 0
        self._bound = 0.0
        self._steps = 0

    def work(self) -> float:
        return sum(runner.spent for runner in self.runners)

    def step(self) -> None:
        """One step of the direction whose next layer looks cheaper.

        Its clock counts nodes and steps, not seconds, so the same task is searched the same way.
        """
        runner = min(self.runners, key=Runner.price)
        runner.step(self._clock)
        self.space.engine.tidy_up()
        self.tell(runner)

    def _clock(self) -> float:
        self._steps += 1
        return self.space.engine.work() + STEP_WORK * self._steps

    def show(self, report: Report) -> None:
        if self._report is None:
            report(Restarted())
            report(Sized({"bdd_variables": 2 * self.space.bits}))
            self._report, self._shown, self._sized = report, {}, 0
            for runner in self.runners:
                self.tell(runner)

    def hide(self) -> None:
        self._report = None

    def tell(self, runner: Runner) -> None:
        """Report what this runner has added since the last time."""
        if self._report is None:
            return
        front, task = runner.front, self.space.task
        shown = self._shown.get(runner, 0)
        for ring, seconds in zip(front.layers[shown:], runner.seconds[shown:], strict=False):
            self._shown[runner] = shown = shown + 1
            direction = "forward" if front.forward else "backward"
            states = self.space.count(ring.states)
            self._report(Layer(direction, task.real_cost(ring.cost), states, ring.nodes, seconds))
        moves = {id(r.front.moves): r.front.moves for r in self.runners if r.front.moves}
        if len(moves) != self._sized:
            self._sized = len(moves)
            parts = [part for some in moves.values() for move in some for part in move.parts]
            nodes = sum(part.nodes for part in parts)
            self._report(Sized({"transition_nodes": nodes, "transition_parts": len(parts)}))
        if self._bound < (bound := self.search.lower_bound()) < float("inf"):
            self._bound = bound
            self._report(Bounded(task.real_cost(int(bound))))
