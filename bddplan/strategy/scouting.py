"""Looks for a better layout of the variables, by sifting and by trial.

A challenger must compute the layers that the incumbent already has, in less time.
"""

import time
from collections.abc import Callable, Generator, Iterator
from itertools import accumulate

from bddplan.bdd.protocol import Bdd
from bddplan.bdd.sifting import sift
from bddplan.search.attempt import Attempt
from bddplan.search.runner import Runner
from bddplan.strategy.preparation import Layout

# The share of the incumbent's time that a challenger may take. A sifted one has smaller BDDs, which
# tells more in later layers than in a short trial, so there it may even be a little slower.
WINNING_RATIO, SIFTED_RATIO = 0.7, 1.25
SHORT_TRIAL_SECONDS = 0.6
# A challenger loses early once it is behind by this share of the time to beat.
HEAD_START = 0.1
# It also loses if its relations take this many times as long as all search so far.
BUILDING_RATIO = 2
# Nodes of the layers to sift on, for each second of search so far, within these bounds.
SAMPLE_RATE = 10_000
SAMPLE_NODES = (8_000, 150_000)
# Sifting may handle this many nodes for each second of search so far, and for one second more.
SIFTING_RATE = 800_000
# Where real time counts, it also stops after this share of those seconds.
SIFTING_SHARE = 0.35
# What one move of sifting costs by the clock that repeats exactly.
SIFTING_MOVE_SECONDS = 4e-4
# A sifted order is tried only if it leaves less than this share of the samples' nodes.
PROMISING = 0.75


class Scout:
    """One round of scouting, after `seconds` of search. It works in steps that yield their cost."""

    def __init__(
        self, incumbent: Attempt, make: Callable[[Layout], Attempt], seconds: float
    ) -> None:
        self._make, self._seconds = make, seconds
        self.spent = 0.0
        self._to_beat = _totals(incumbent)

    def challenge(
        self, incumbent: Attempt, layout: Layout, sifted: bool
    ) -> Generator[float, None, Attempt]:
        """The attempt to go on with."""
        rival, totals = self._make(layout), self._to_beat
        taken = sum(total[-1] for total in totals)
        ratio = SIFTED_RATIO if sifted and taken < SHORT_TRIAL_SECONDS else WINNING_RATIO
        searching = building = 0.0
        while (behind := _behind(rival, totals)) and not rival.search.finished():
            runner = min(behind, key=Runner.price)
            built, cost = runner.built, runner.step()
            rival.charge(cost)
            self.spent += cost
            searching, building = searching + cost * built, building + cost * (not built)
            yield cost
            allowed = ratio * min(taken, _par(rival, totals) + HEAD_START * taken)
            if searching > allowed or building > BUILDING_RATIO * self._seconds:
                return incumbent
        self._to_beat = _totals(rival)
        return incumbent if incumbent.search.finished() else rival

    def sifted(self, attempt: Attempt) -> Generator[float, None, Layout | None]:
        """A layout in which the attempt's layers and relations are much smaller, or None."""
        space = attempt.space
        nodes = int(min(max(SAMPLE_RATE * self._seconds, SAMPLE_NODES[0]), SAMPLE_NODES[1]))
        blocks = [
            [level + primed for level in space.levels(1 << v) for primed in (0, 1)]
            for v in range(len(space.variables))
        ]
        budget = int(SIFTING_RATE * (self._seconds + 1))
        layout, used, resumed = None, 0.0, time.perf_counter()
        for order, share in sift(space.engine, list(_samples(attempt, nodes)), blocks, budget):
            layout = [space.variables[v] for v in order] if share < PROMISING else None
            used += time.perf_counter() - resumed
            if attempt.runners[0].timed and used > SIFTING_SHARE * (self._seconds + 1):
                break
            yield SIFTING_MOVE_SECONDS
            resumed = time.perf_counter()
        return layout


def _totals(attempt: Attempt) -> list[list[float]]:
    """Each direction's time up to each layer. If all are stuck, the next layer counts too."""
    totals = [list(accumulate(runner.costs())) for runner in attempt.runners]
    stuck, total = min(zip(attempt.runners, totals, strict=True), key=lambda pair: pair[0].price())
    if stuck.built and stuck.unfinished() > sum(total[-1] for total in totals):
        total.append(total[-1] + stuck.unfinished())
    return totals


def _behind(rival: Attempt, totals: list[list[float]]) -> list[Runner]:
    """The rival's directions that still have fewer layers than the incumbent's."""
    pairs = zip(rival.runners, totals, strict=True)
    return [runner for runner, total in pairs if len(runner.seconds) < len(total)]


def _par(rival: Attempt, totals: list[list[float]]) -> float:
    """The incumbent's time to finish the layers that the rival is now at."""
    pairs = zip(rival.runners, totals, strict=True)
    return sum(total[min(len(runner.seconds), len(total) - 1)] for runner, total in pairs)


def _samples(attempt: Attempt, nodes: int) -> Iterator[Bdd]:
    """The largest layers that fit into each direction's share of `nodes`, and as much relation."""
    for runner in attempt.runners:
        layers = [(ring.nodes, ring.states) for ring in runner.front.layers]
        parts = [(part.nodes, part.factors[0].bdd) for part in runner.parts()]
        for sized in (layers, parts):
            room = nodes // len(attempt.runners)
            for size, bdd in sorted(sized, key=lambda pair: -pair[0]):
                if size <= room:
                    room -= size
                    yield bdd
