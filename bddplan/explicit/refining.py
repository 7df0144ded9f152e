"""Two A* searches take turns: one under ever better pattern databases, and one under LM-cut too."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from bddplan.analysis.pipeline import Analysed
from bddplan.analysis.potentials import find_potentials
from bddplan.analysis.program import Allowance
from bddplan.analysis.symmetry import find_swaps
from bddplan.analysis.variables import cover
from bddplan.columns.arrays import Array
from bddplan.effort import Meter, Turns
from bddplan.explicit.astar import AStar
from bddplan.explicit.heuristics.cuts import LandmarkCut
from bddplan.explicit.heuristics.patterns.factors import Factors
from bddplan.explicit.heuristics.patterns.heuristic import Heuristic
from bddplan.explicit.machines import Packed
from bddplan.options import Options
from bddplan.task import INFINITE, Path
from bddplan.verifier.claims.kinds import DEAD_END, Pattern, Potentials, Reduction, Swap, Tables
from bddplan.verifier.proofs import Closed, Weights

# What it takes to prepare one action.
ACTION_SECONDS = 6e-5
# A* first runs blind, which gives states to sample. After each round of work on the heuristic,
# it gets some times as long as that took, and a little more.
BLIND_SECONDS, SEARCH_RATIO, EXTRA_SECONDS = 0.02, 1.5, 0.25
SAMPLES = 500
# Potentials join the tables after this round, and their integer program may take this long.
POTENTIALS_ROUND, PROGRAM_SECONDS = 1, 0.5
# No plan that can be held has enough actions of this cost to add up to DEAD_END.
CHEAP = 10**7


# LM-cut has an equal share for this long. Then it has these times the other search's, while it is
# ahead and while it is not.
CUT_PROBATION_SECONDS, CUT_AHEAD, CUT_BEHIND = 0.1, 3, 0.04
CUT_PATIENCE = 3


class Racer:
    """One of the searches, its effort, and what that was when its bound last rose."""

    def __init__(self, search: AStar) -> None:
        self.search, self.spent, self.rank = search, 0.0, (0.0, 0.0)

    def charge(self, effort: float) -> None:
        self.spent += effort
        self.rank = max(self.rank, (self.search.bound, -self.spent))


class RefiningAStar:
    """It gives up once its states take `memory` bytes."""

    def __init__(self, analysed: Analysed, options: Options, memory: int) -> None:
        self.warnings: list[str] = []
        self.bound: float = 0
        self.path: Path | None = None
        audit = analysed.audit.reporting_to(lambda text: self.warnings.append(text))
        self._analysed, self._options, self._memory = (
            replace(analysed, audit=audit),
            options,
            memory,
        )
        self._meter, self._variables = Meter(), cover(analysed.task, analysed.groups, False)
        self._known: Path | None = None
        self._racers: list[Racer] = []
        self._swaps: list[Swap] = []
        self._heuristic: Heuristic | None = None
        self._potentials: Potentials | None = None
        self._sums: list[Mapping[Pattern, Array]] = []
        self._steps = self._work()

    def step(self, known: Path | None) -> float:
        self._known = known
        return next(self._steps, 0)

    def proof(self, bound: float) -> tuple[Sequence[Reduction], Closed] | None:
        """A search that was begun anew must first catch up. None if it runs out of memory."""
        while not (done := [own.search for own in self._racers if own.search.bound >= bound]):
            if not next(self._steps, 0):
                return None
        sums, search = self._heuristic.all_sums() if self._heuristic else [], done[0]
        search.settle(bound)
        states, own = search.closed_below(bound), self._potentials
        weights = own and Weights(own.variables, own.weights, own.initial)
        closed = Closed(self._variables, *states, sums, self._swaps, search.rim(bound), weights)
        return self._analysed.audit.trail, closed

    def _work(self) -> Iterator[float]:
        task, mutexes, meter = self._analysed.task, self._analysed.mutexes, self._meter
        assert mutexes
        if self._options.uses("symmetry"):
            self._swaps = list(find_swaps(task, mutexes, self._analysed.audit))
        packed = Packed(task, self._variables, [action.cost for action in task.actions])
        self._racers.append(plain := Racer(AStar(packed, meter, self._swaps)))
        ways = {plain: self._refining(plain.search)}
        preparing = ACTION_SECONDS * (len(task.actions) + 1)
        yield preparing
        # A state whose estimate reaches DEAD_END is dropped. With dear actions it may be alive.
        furthest = DEAD_END - 1 if any(a.cost > CHEAP for a in task.actions) else INFINITE
        turns = Turns(self._racers)
        while sum(own.search.bytes for own in self._racers) < self._memory:
            # On a large task, LM-cut waits until its preparation is a small part of the effort.
            if (
                len(ways) == 1
                and self._options.uses("cuts")
                and plain.spent >= CUT_PATIENCE * (preparing - CUT_PROBATION_SECONDS)
            ):
                cutting = Racer(AStar(packed, meter, self._swaps, LandmarkCut(task)))
                cutting.search.use(self._sums)
                self._racers.append(cutting)
                ways[cutting] = iter(cutting.search.step, True)
                turns.join(cutting, turns.used[plain])
            search = (racer := turns.next()).search
            search.ceiling = min(search.ceiling, self._known.cost if self._known else INFINITE)
            next(ways[racer])
            racer.charge(effort := meter.lap())
            if racer is plain or racer.spent < CUT_PROBATION_SECONDS:
                turns.charge(racer, effort)
            else:
                turns.charge(racer, effort, CUT_AHEAD if racer.rank > plain.rank else CUT_BEHIND)
            self.bound, self.path = max(self.bound, min(search.bound, furthest)), search.path
            yield effort
            if search.bound >= search.ceiling:
                return

    def _refining(self, search: AStar) -> Iterator[None]:
        """Rounds of search and of work on the tables, which both grow with the time."""
        analysed, meter, generator = self._analysed, self._meter, np.random.default_rng(0)
        yield from self._searching(
            search, BLIND_SECONDS if self._options.uses("patterns") else INFINITE
        )
        transitions = analysed.transitions(self._variables)
        assert transitions and analysed.mutexes
        steps = transitions.steps()

        def accepts(tables: Mapping[Pattern, Array]) -> bool:
            return analysed.audit.accepts(analysed.task, Tables(steps, tables))

        factors = Factors(transitions, steps, analysed.mutexes)
        self._heuristic = heuristic = Heuristic(factors, accepts, meter)
        for rounds in count() if factors.goal else ():
            seconds, began = EXTRA_SECONDS, meter.seconds
            for _ in heuristic.improve(search.samples(SAMPLES, generator)):
                seconds += SEARCH_RATIO * (meter.seconds - began)
                yield
                began = meter.seconds
            if rounds == POTENTIALS_ROUND and self._options.uses("potentials"):
                found = find_potentials(
                    transitions, steps, Allowance(PROGRAM_SECONDS, counted=True)
                )
                if found and analysed.audit.accepts(analysed.task, found):
                    self._potentials = found
            self._sums = [*heuristic.in_use(), *self._weights()]
            for racer in self._racers:
                racer.search.use(self._sums)
            yield from self._searching(search, seconds)
        yield from self._searching(search, INFINITE)

    def _searching(self, search: AStar, seconds: float) -> Iterator[None]:
        while seconds > 0:
            began = self._meter.seconds
            search.step()
            seconds -= self._meter.seconds - began
            yield

    def _weights(self) -> Iterator[dict[Pattern, Array]]:
        """The potentials, if there are any, as a sum of tables."""
        if own := self._potentials:
            values = [variable.values() for variable in self._variables]
            tables: dict[Pattern, Array] = {
                (v,): np.array([own.weights[x] for x in each]) for v, each in enumerate(values)
            }
            task = self._analysed.task
            tables[0,] += own.initial - sum(
                own.weights[f] for f in task.fluents if f in task.initial
            )
            yield tables
