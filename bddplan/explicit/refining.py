"""Takes turns between A* and better pattern databases for it, so that both grow with the time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from bddplan.analysis.pipeline import Analysed
from bddplan.analysis.variables import cover
from bddplan.columns.arrays import Array
from bddplan.effort import Meter
from bddplan.explicit.astar import AStar
from bddplan.explicit.heuristics.patterns.factors import Factors
from bddplan.explicit.heuristics.patterns.heuristic import Heuristic
from bddplan.explicit.machines import Packed
from bddplan.task import INFINITE, Group, Path
from bddplan.verifier.claims.kinds import DEAD_END, Pattern, Reduction, Tables
from bddplan.verifier.proofs import Closed

# What it takes to prepare one action.
ACTION_SECONDS = 6e-5
# A* first runs blind, which gives states to sample. After each round of work on the heuristic,
# it gets some times as long as that took, and a little more.
BLIND_SECONDS, SEARCH_RATIO, EXTRA_SECONDS = 0.02, 1.5, 0.25
SAMPLES = 500
# No plan that can be held has enough actions of this cost to add up to DEAD_END.
CHEAP = 10**7


class RefiningAStar:
    """It gives up once its states take `memory` bytes."""

    def __init__(self, analysed: Analysed, memory: int) -> None:
        self.warnings: list[str] = []
        self.bound: float = 0
        self.path: Path | None = None
        audit = analysed.audit.reporting_to(lambda text: self.warnings.append(text))
        self._analysed, self._memory = replace(analysed, audit=audit), memory
        self._known: Path | None = None
        self._search: tuple[AStar, Heuristic, list[Group]] | None = None
        self._steps = self._work()

    def step(self, known: Path | None) -> float:
        self._known = known
        return next(self._steps, 0)

    def proof(self, bound: float) -> tuple[Sequence[Reduction], Closed] | None:
        """A search that was begun anew must first catch up. None if it runs out of memory."""
        while not self._search or self._search[0].bound < bound:
            if not next(self._steps, 0):
                return None
        search, heuristic, variables = self._search
        closed = Closed(variables, *search.closed_below(bound), heuristic.all_sums())
        return self._analysed.audit.trail, closed

    def _work(self) -> Iterator[float]:
        analysed, meter, generator = self._analysed, Meter(), np.random.default_rng(0)
        task, audit = analysed.task, analysed.audit
        variables = cover(task, analysed.groups, goal_first=False)
        transitions = analysed.transitions(variables)
        assert transitions and analysed.mutexes
        steps = transitions.steps()

        def accepts(tables: Mapping[Pattern, Array]) -> bool:
            return audit.accepts(task, Tables(steps, tables))

        factors = Factors(transitions, steps, analysed.mutexes)
        heuristic = Heuristic(factors, accepts, meter)
        search = AStar(Packed(task, variables, [action.cost for action in task.actions]), meter)
        self._search = search, heuristic, variables
        yield ACTION_SECONDS * (len(task.actions) + 1)
        # A state whose estimate reaches DEAD_END is dropped. With dear actions it may be alive.
        dear = any(action.cost > CHEAP for action in task.actions)
        until, furthest = BLIND_SECONDS, DEAD_END - 1 if dear else INFINITE
        while search.bound < search.ceiling and search.bytes < self._memory:
            if meter.seconds > until and factors.goal:
                began = meter.seconds
                for _ in heuristic.improve(search.samples(SAMPLES, generator)):
                    yield meter.lap()
                search.use(heuristic.in_use())
                until = meter.seconds + SEARCH_RATIO * (meter.seconds - began) + EXTRA_SECONDS
            search.step()
            if self._known:
                search.ceiling = min(search.ceiling, self._known.cost)
            self.bound, self.path = max(self.bound, min(search.bound, furthest)), search.path
            yield meter.lap()
