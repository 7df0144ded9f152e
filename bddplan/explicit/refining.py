"""A* on single states, under tables that become better as it goes on."""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from bddplan.analysis.pipeline import Analysed
from bddplan.analysis.sizes import has_fewer_states
from bddplan.analysis.symmetry import find_swaps
from bddplan.analysis.variables import cover
from bddplan.claims import DEAD_END, Sum, Swap, Tables
from bddplan.effort import Meter
from bddplan.explicit import stored
from bddplan.explicit.astar import AStar
from bddplan.explicit.heuristics.patterns.factors import Factors
from bddplan.explicit.heuristics.patterns.heuristic import Heuristic
from bddplan.explicit.heuristics.patterns.lookup import laid_out
from bddplan.explicit.heuristics.patterns.sums import Way
from bddplan.explicit.heuristics.patterns.zones import LandmarkFinder
from bddplan.explicit.machines import Packed
from bddplan.explicit.stubborn import keeping_all, stubborn_sets
from bddplan.explicit.threads import meanwhile
from bddplan.options import Options
from bddplan.proofs import Closed, Evidence
from bddplan.task import INFINITE, Path

# What it takes to prepare one action. The audit of a round takes this many calls for each.
ACTION_SECONDS, AUDIT_CALLS = 6e-5, 4
# Swaps and stubborn sets take as long again. Beyond so many seconds, they wait for as much search.
PRUNING_SECONDS = 0.4
# A* first runs blind, which gives states to sample. After each round of work on the tables, it gets
# as long as that took, and a little more.
BLIND_SECONDS, EXTRA_SECONDS = 0.002, 0.05
# On a task with more than so many actions the first tables are dear, so it runs blind for this long
# for each further one: about a tenth of what they take.
MANY_ACTIONS, BLIND_ACTION_SECONDS = 5_000, 1e-5
# With no more states than this, to list them all is quicker than any table. That gets so long.
FEW_STATES, LISTING_SECONDS = 500_000, 0.25
SAMPLES = 500
# If the round raised the estimates of less than this share of the samples, it gets longer in
# proportion, up to so many times.
GOOD_GAIN, MOST_SEARCH = 0.7, 16
# So much work on the tables is done at a time while other cores search.
SHARED_SECONDS = 0.02
# The tables' share of the memory. Once they have filled it, the search goes on with those it has.
TABLES_MEMORY = 0.4
# No plan that can be held has enough actions of this cost to add up to DEAD_END.
CHEAP = 10**7
# The tables count in such parts of a cost, by the first that leaves all actions cheap. Most of the
# linear program's fractions are then whole.
SCALES = (27_720, 2_520, 60, 6)


class RefiningAStar:
    """It gives up before its states and tables take `memory` bytes."""

    def __init__(self, analysed: Analysed, options: Options, memory: int) -> None:
        self.warnings: list[str] = []
        self.bound: float = 0
        self.path: Path | None = None
        self.has_tables = False
        audit = analysed.audit.reporting_to(lambda text: self.warnings.append(text))
        self._analysed = analysed._replace(audit=audit)
        self._options, self.memory = options, memory
        self._tables_meter, self._search_meter = Meter(), Meter()
        self._ceiling, self._cores = INFINITE, 1
        self._pruning_due = ACTION_SECONDS * len(analysed.task.actions) - PRUNING_SECONDS
        self._dearest = max([action.cost for action in analysed.task.actions], default=0)
        fitting = [scale for scale in SCALES if scale * self._dearest <= CHEAP]
        self._scale = fitting[0] if fitting and options.uses("potentials") else 1
        self._swaps: list[Swap] = []
        self._stubborn = keeping_all()
        self._search: AStar | None = None
        self._heuristic: Heuristic | None = None
        self._steps = self._work()

    @property
    def bytes(self) -> int:
        return sum([holder.bytes for holder in (self._search, self._heuristic) if holder])

    def step(self, known: Path | None, cores: int = 1) -> float:
        self._ceiling, self._cores = min(self._ceiling, known.cost if known else INFINITE), cores
        return next(self._steps, 0)

    def proof(self, bound: float) -> Evidence | None:
        """A search that was begun anew must first catch up. None if it runs out of memory."""
        while not (self._search and self._search.bound >= bound):
            if not next(self._steps, 0):
                return None
        search, sums = self._search, self._heuristic.all_sums() if self._heuristic else []
        search.settle(bound)
        states, costs = stored.closed_below(search, bound)
        variables, stubborn = search.packed.variables, search.has_pruned
        closed = Closed(variables, states, costs, sums, search.swaps, stubborn, self._scale)
        return Evidence(self._analysed.audit.trail, closed)

    def _work(self) -> Iterator[float]:
        analysed, task = self._analysed, self._analysed.task
        variables = cover(task, analysed.groups, goal_first=False)
        packed = Packed(task, variables, [action.cost for action in task.actions])
        yield ACTION_SECONDS * (len(task.actions) + 1)
        # A state whose estimate reaches DEAD_END is dropped. With dear actions it may be alive.
        furthest = DEAD_END - 1 if self._dearest > CHEAP else INFINITE
        for search in self._rounds(packed):
            self._search, self.path = search, search.path or self.path
            self._ceiling = min(self._ceiling, search.ceiling)
            self.bound = max(self.bound, min(search.bound, furthest))
            yield self._tables_meter.lap() + self._search_meter.lap()
            if self._must_stop(search):
                return

    def _must_stop(self, search: AStar) -> bool:
        return search.bound >= search.ceiling or self.bytes + search.bytes_soon > self.memory

    def _rounds(self, packed: Packed) -> Iterator[AStar]:
        """Search and work on the tables in turn, both ever longer. It yields after each step."""
        tables, searching = self._tables_meter, self._search_meter
        self._prepare_pruning()
        search, generator = AStar(packed, searching, self._swaps), np.random.default_rng(0)
        longer = BLIND_ACTION_SECONDS * max(len(packed.task.actions) - MANY_ACTIONS, 0)
        assert self._analysed.mutexes
        if has_fewer_states(FEW_STATES, packed.variables, self._analysed.mutexes):
            longer += LISTING_SECONDS
        yield from self._searching(search, BLIND_SECONDS + longer)
        self._heuristic = heuristic = self._new_heuristic(packed)
        for rounds in count():
            began, searched = tables.seconds, searching.seconds
            samples, costs = stored.samples(search, SAMPLES, generator)
            rests = int(min(search.bound, DEAD_END)) - costs
            yield from self._improving(heuristic.improve(samples, rests), search)
            self._prepare_pruning()
            # It also begins anew after the blind search, whose open states would lead it astray.
            if self._swaps != search.swaps or not rounds:
                search = AStar(packed, searching, self._swaps)
            search.use(laid_out(packed, heuristic.in_use, self._scale), self._stubborn)
            self.has_tables = True
            ratio = max(1, 1 / max(heuristic.gain / GOOD_GAIN, 1 / MOST_SEARCH))
            owed = ratio * (tables.seconds - began) - (searching.seconds - searched)
            seconds = INFINITE if heuristic.is_full else EXTRA_SECONDS + max(owed, 0)
            yield from self._searching(search, seconds)

    def _searching(self, search: AStar, seconds: float) -> Iterator[AStar]:
        until = self._search_meter.seconds + seconds
        while self._search_meter.seconds < until:
            self._advance(search, self._cores)
            yield search

    def _improving(self, steps: Iterator[None], search: AStar) -> Iterator[AStar]:
        """Further cores go on with the search. It is only ever looked at while they rest."""
        for _ in steps:
            if self.has_tables and self._cores > 1:
                until = self._tables_meter.seconds + SHARED_SECONDS
                with meanwhile(lambda: self._advance(search, self._cores - 1)):
                    for _ in steps:
                        if self._tables_meter.seconds > until:
                            break
            yield search

    def _advance(self, search: AStar, cores: int) -> bool:
        """Returns whether it may go on."""
        search.ceiling = min(search.ceiling, self._ceiling)
        search.step(cores)
        return not self._must_stop(search)

    def _prepare_pruning(self) -> None:
        """Once, when its time has come."""
        if self._tables_meter.seconds + self._search_meter.seconds < self._pruning_due:
            return
        self._pruning_due, analysed = INFINITE, self._analysed
        assert analysed.mutexes
        if self._options.uses("symmetry"):
            self._swaps = list(find_swaps(analysed.task, analysed.mutexes, analysed.audit))
        if self._options.uses("stubborn"):
            self._stubborn = stubborn_sets(analysed.task)

    def _new_heuristic(self, packed: Packed) -> Heuristic:
        analysed, options, meter = self._analysed, self._options, self._tables_meter
        transitions = analysed.transitions(packed.variables)
        assert transitions and analysed.mutexes
        steps = transitions.steps()

        def accepts(sums: Sequence[Sum]) -> bool:
            entries = sum([len(table) for tables in sums for table in tables.values()])
            meter.add(AUDIT_CALLS * len(analysed.task.actions), 100 * entries)
            return analysed.audit.accepts(analysed.task, Tables(steps, sums, self._scale))

        factors = Factors(transitions, steps, analysed.mutexes, self._scale)
        landmarks = LandmarkFinder(packed, factors.costs, meter) if options.uses("cuts") else None
        memory = int(self.memory * TABLES_MEMORY)
        ways = [way for way in Way if options.uses(way.value)]
        return Heuristic(factors, ways, landmarks, accepts, meter, memory)
