"""Looks for a better layout of the variables, by sifting and by trial.

A challenger must compute the layers that the incumbent already has, in less time.
"""

import time
from collections.abc import Callable, Generator, Iterator
from itertools import accumulate

from bddplan.bdd.protocol import Bdd
from bddplan.effort import NODE_SECONDS, Clock
from bddplan.portfolio import tuning
from bddplan.symbolic.direction import Direction
from bddplan.symbolic.encoding.layouts import Layout
from bddplan.symbolic.encoding.space import OverBudgetError
from bddplan.symbolic.search import Search

Maker = Callable[[Layout, int | None], Search]


class Trials:
    """One round of trials, after `seconds` of search. It works in steps that yield their cost."""

    def __init__(self, incumbent: Search, make: Maker, seconds: float, clock: Clock) -> None:
        self._make, self._seconds, self._clock = make, seconds, clock
        self.spent = 0.0
        self._to_beat = _totals(incumbent)

    def challenge(
        self, incumbent: Search, layout: Layout, sifted: bool
    ) -> Generator[float, None, Search]:
        """The search to go on with."""
        budget = tuning.FIRST_BUDGET + int(tuning.DERIVING_SHARE * self._seconds / NODE_SECONDS)
        try:
            rival = self._make(layout, budget if any(incumbent.space.task.strata) else None)
        except OverBudgetError:
            self.spent += budget * NODE_SECONDS
            yield budget * NODE_SECONDS
            return incumbent
        totals = self._to_beat
        taken = sum(total[-1] for total in totals)
        ratio = (
            tuning.SIFTED_RATIO
            if sifted and taken < tuning.SHORT_TRIAL_SECONDS
            else tuning.WINNING_RATIO
        )
        searching = building = 0.0
        while (behind := _behind(rival, totals)) and not rival.finished():
            direction = min(behind, key=Direction.price)
            built, cost = direction.built, direction.step()
            self.spent += cost
            searching, building = searching + cost * built, building + cost * (not built)
            yield cost
            allowed = ratio * min(taken, _par(rival, totals) + tuning.ALLOWED_LAG * taken)
            if searching > allowed or building > tuning.BUILDING_RATIO * self._seconds:
                return incumbent
        self._to_beat = _totals(rival)
        return incumbent if incumbent.finished() or incumbent.best < rival.best else rival

    def sifted(self, search: Search) -> Generator[float, None, Layout | None]:
        """A layout in which the search's layers and relations are much smaller, or None."""
        from bddplan.bdd.sifting import sift

        space = search.space
        nodes = int(
            min(
                max(tuning.SAMPLE_RATE * self._seconds, tuning.SAMPLE_NODES[0]),
                tuning.SAMPLE_NODES[1],
            )
        )
        blocks = [
            [level + primed for level in space.levels(1 << v) for primed in (0, 1)]
            for v in range(len(space.variables))
        ]
        budget = int(tuning.SIFTING_RATE * (self._seconds + 1))
        layout, used, resumed = None, 0.0, time.perf_counter()
        for order, share in sift(space.engine, list(_samples(search, nodes)), blocks, budget):
            layout = [space.variables[v] for v in order] if share < tuning.PROMISING else None
            used += time.perf_counter() - resumed
            if self._clock.timed and used > tuning.SIFTING_SHARE * (self._seconds + 1):
                break
            yield tuning.SIFTING_MOVE_SECONDS
            resumed = time.perf_counter()
        return layout


def _totals(search: Search) -> list[list[float]]:
    """Each direction's time up to each layer. If all are stuck, the next layer counts too."""
    totals = [list(accumulate(direction.costs())) for direction in search.directions]
    stuck, total = min(
        zip(search.directions, totals, strict=True), key=lambda pair: pair[0].price()
    )
    if stuck.built and stuck.unfinished() > sum(total[-1] for total in totals):
        total.append(total[-1] + stuck.unfinished())
    return totals


def _behind(rival: Search, totals: list[list[float]]) -> list[Direction]:
    """The rival's directions that still have fewer layers than the incumbent's."""
    pairs = zip(rival.directions, totals, strict=True)
    return [direction for direction, total in pairs if len(direction.readings) < len(total)]


def _par(rival: Search, totals: list[list[float]]) -> float:
    """The incumbent's time to finish the layers that the rival is now at."""
    pairs = zip(rival.directions, totals, strict=True)
    return sum(total[min(len(direction.readings), len(total) - 1)] for direction, total in pairs)


def _samples(search: Search, nodes: int) -> Iterator[Bdd]:
    """The largest layers that fit into each direction's share of `nodes`, and as much relation."""
    for direction in search.directions:
        layers = [(layer.nodes, layer.states) for layer in direction.search_pass.layers]
        parts = [(part.nodes, part.factors[0].bdd) for part in direction.parts()]
        for sized in (layers, parts):
            room = nodes // len(search.directions)
            for size, bdd in sorted(sized, key=lambda pair: -pair[0]):
                if size <= room:
                    room -= size
                    yield bdd
