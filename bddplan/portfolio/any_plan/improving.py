"""Finds a first plan, and then cheaper ones, by giving turns to several ways of doing so."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import cycle

from bddplan.analysis.relevance import Relevance
from bddplan.checker import Audit
from bddplan.claims import Distances
from bddplan.effort import Turns
from bddplan.explicit import greedy, shortening
from bddplan.explicit.best_first import BestFirst
from bddplan.explicit.greedy import Finding
from bddplan.explicit.heuristics.landmarks import Landmarks
from bddplan.explicit.heuristics.relaxation import Relaxation
from bddplan.explicit.states import States
from bddplan.options import Options
from bddplan.portfolio.any_plan.stepwise import Stepwise
from bddplan.proofs import Evidence
from bddplan.task import INFINITE, Path, Task, substitute

# What it takes to prepare one action.
ACTION_SECONDS = 3e-5
# A first plan that ends the run is shortened for this long, and a restart with this weight gets
# the second time to beat it.
SHORTENING_SECONDS, POLISH_WEIGHT, POLISH_SECONDS = 0.1, 0.3, 0.03
# Shares of the time. Stepwise search also waits a moment, as most first plans come sooner.
FIRST_SHARES = {"relaxed plans": 0.7, "no look-ahead": 1, "width": 1, "stepwise": 0.15}
STEPWISE_DELAY = 0.1
LATER_SHARES = {"neighbours": 0.4, "stepwise": 1, "restarts": 1}
# The graph around a plan starts with this many states, and doubles while that finds nothing.
FIRST_NEIGHBOURS, MAX_NEIGHBOURS, NEIGHBOUR_BYTES = 2_000, 1_000_000, 600
# Restarts weigh the steps so far in these ways in turn, and each has a little longer than the last.
RESTART_WEIGHTS = (0, 0.2, 0.4, 0.1, 0.6, 0.3, 0.8)
FIRST_RESTART_SECONDS, RESTART_GROWTH = 0.4, 1.3


class Improving:
    """`bound` is h^max, which is known before any search. It keeps to about `memory` bytes."""

    def __init__(self, task: Task, options: Options, memory: int) -> None:
        self.memory, self.bytes, self.has_tables = memory, 0, False
        self.warnings: list[str] = []
        self._options, audit = options, Audit(lambda text: self.warnings.append(text))
        task = Relevance(audit).actions(task)
        self._relaxation = Relaxation(task)
        distances = self._relaxation.distances()
        self.bound = distances.goal if audit.accepts(task, distances) else 0
        self._proof = Evidence(audit.trail, distances if self.bound else Distances({}, 0))
        if task.escape is not None:
            task = replace(task, goal=substitute(task.goal, {task.escape: False}))
            self._relaxation = Relaxation(task)
        self._states = States(task)
        self.path: Path | None = None
        self._known: Path | None = None
        self._plan: list[int] | None = None
        self._cost, self._holds_back = INFINITE, options.quick
        self._steps = self._work()

    def step(self, known: Path | None, cores: int = 1) -> float:
        if known is not self._known:
            self._known = known
            if known and known.cost < self._cost and not self._states.task.unknown:
                self._offer(self._states.replayed(known.actions))
        return next(self._steps, 0)

    def proof(self, bound: float) -> Evidence:
        return self._proof

    @cached_property
    def _stepwise(self) -> Stepwise:
        return Stepwise(self._states, self._relaxation, self._options.engine)

    @cached_property
    def _landmarks(self) -> Landmarks:
        return Landmarks(self._states, self._relaxation)

    @cached_property
    def _best_first(self) -> BestFirst:
        return BestFirst(self._relaxation, self._landmarks, self.memory // len(FIRST_SHARES))

    def _work(self) -> Iterator[float]:
        states = self._states
        yield ACTION_SECONDS * (len(states.task.actions) + 1)
        uses_greedy = not states.task.unknown and self._options.uses("greedy")
        ways = {"stepwise": self._first_stepwise()}
        if uses_greedy:
            ways["relaxed plans"] = self._offering(self._best_first.by_relaxed_plans())
            ways["no look-ahead"] = self._offering(
                self._best_first.by_relaxed_plans(look_ahead=False)
            )
            ways["width"] = self._offering(self._best_first.by_width())
        for cost in _in_turns(ways, FIRST_SHARES):
            yield cost
            if self._plan is not None:
                break
        if self._plan is not None and self._holds_back:
            yield from self._polishing(self._plan, uses_greedy)
        if self._plan is not None:
            ways = {"stepwise": self._windows()}
            if self._options.uses("greedy"):
                ways |= {"neighbours": self._neighbours(), "restarts": self._restarts()}
            yield from self._offering(shortening.without_needless(states, self._plan))
            yield from _in_turns(ways, LATER_SHARES)

    def _offer(self, plan: list[int] | None) -> None:
        if plan is not None and (cost := self._states.cost(plan)) < self._cost:
            self._plan, self._cost = plan, cost
            self.path = None if self._holds_back else self._states.task.path(plan)

    def _polishing(self, plan: list[int], uses_greedy: bool) -> Iterator[float]:
        def shortened(plan: list[int]) -> Finding:
            finding = shortening.without_needless(self._states, plan)
            return (yield from greedy.within(finding, SHORTENING_SECONDS)) or plan

        self._offer((yield from shortened(plan)))
        if uses_greedy:
            ceiling = self._cost + int(self._cost) // 3
            finding = self._best_first.by_relaxed_plans(ceiling, 1, POLISH_WEIGHT, False)
            if other := (yield from greedy.within(finding, POLISH_SECONDS)):
                self._offer((yield from shortened(other)))
        self._holds_back, self.path = False, self._states.task.path(self._plan or plan)
        yield ACTION_SECONDS

    def _offering(self, finding: Finding) -> Iterator[float]:
        self._offer((yield from finding))
        yield ACTION_SECONDS

    def _first_stepwise(self) -> Iterator[float]:
        if self._options.uses("greedy") and not self._states.task.unknown:
            yield STEPWISE_DELAY
        if path := (yield from self._stepwise.first_plan()):
            if self._states.task.unknown:
                self.path = path
            else:
                self._offer(self._states.replayed(path.actions))
        yield ACTION_SECONDS

    def _windows(self) -> Iterator[float]:
        while self._plan:
            if better := (yield from self._stepwise.improved(self._plan)):
                yield from self._offering(shortening.without_needless(self._states, better))

    def _neighbours(self) -> Iterator[float]:
        size = FIRST_NEIGHBOURS
        while self._plan:
            before = self._cost
            if size <= min(MAX_NEIGHBOURS, self.memory // NEIGHBOUR_BYTES):
                yield from self._offering(
                    shortening.through_neighbours(self._states, self._plan, size)
                )
                yield from self._offering(shortening.without_needless(self._states, self._plan))
                size *= 1 if self._cost < before else 2
                continue
            while self._cost == before:
                yield FIRST_RESTART_SECONDS / 100
            size = FIRST_NEIGHBOURS

    def _restarts(self) -> Iterator[float]:
        """A plan that is a little dearer may still win once it has been shortened."""
        seconds, states = FIRST_RESTART_SECONDS, self._states
        for number, weight in enumerate(cycle(RESTART_WEIGHTS)):
            ceiling = self._cost + int(self._cost) // 3
            finding = self._best_first.by_relaxed_plans(
                ceiling, 1 + number, weight, number % 3 == 2
            )
            if plan := (yield from greedy.within(finding, seconds)):
                plan = yield from shortening.without_needless(states, plan)
                plan = yield from shortening.through_neighbours(
                    states, plan or [], FIRST_NEIGHBOURS
                )
                self._offer(plan)
            else:
                seconds *= RESTART_GROWTH
            yield ACTION_SECONDS


def _in_turns(ways: dict[str, Iterator[float]], shares: dict[str, float]) -> Iterator[float]:
    turns = Turns(ways)
    while turns:
        name = turns.next()
        if (cost := next(ways[name], None)) is None:
            turns.leave(name)
        else:
            turns.charge(name, cost, shares[name])
            yield cost + 1e-6
