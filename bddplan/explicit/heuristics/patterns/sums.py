"""Makes sums of tables for sampled states, in several ways, and says which are worth keeping."""

from collections.abc import Collection, Iterator, Sequence
from enum import Enum
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from bddplan.claims import MAX_TABLES, Sum
from bddplan.columns.arrays import Array
from bddplan.effort import Meter, Turns
from bddplan.explicit.heuristics.patterns.factors import Factors
from bddplan.explicit.heuristics.patterns.partitioning import Partitioner
from bddplan.explicit.heuristics.patterns.potentials import Potentials
from bddplan.explicit.heuristics.patterns.projection import Projection

MAX_SUMS = 20
# The linear program waits for a round that has a second for so many of its entries. Each variable
# counts as some more, for its projection.
ENTRIES_PER_SECOND, VARIABLE_ENTRIES = 450_000, 200
# Floating point is no use for costs beyond this.
MAX_PROGRAM_COST = 10**7
# An estimate is of no more use beyond this multiple of the start's.
USEFUL = 2


class Way(Enum):
    """No way is best on all tasks. Landmarks can take costs that patterns would use better.

    Each value is the name of a technique.
    """

    LANDMARKS = "cuts"
    POTENTIALS = "potentials"
    PATTERNS = "patterns"


class Made(NamedTuple):
    tables: Sum
    way: Way


class Maker:
    """The ways take turns, and that which has more sums in use gets more of the time."""

    def __init__(
        self, factors: Factors, ways: Collection[Way], meter: Meter, generator: np.random.Generator
    ) -> None:
        self._factors, self._meter, self._generator = factors, meter, generator
        self._turns = Turns(way for way in Way if way in ways)
        self._entries = sum(
            [2 * len(factor.movers) + len(factor.old) + VARIABLE_ENTRIES for factor in factors.of]
        )

    def round(
        self, partitioner: Partitioner, in_use: Sequence[Made], to_beat: Array, seconds: float
    ) -> Iterator[Made | None]:
        """New sums, with None for each step of work.

        Each way takes the first sample for which none of its sums passes `to_beat`. Samples that
        have a negative number there are left out.
        """
        meter, turns, until = self._meter, self._turns, self._meter.seconds + seconds
        program = cache(lambda: Potentials(partitioner, self._singles, meter))
        waiting = {way: np.array(to_beat >= 0) for way in turns.used}
        if not self._program_suits(seconds):
            waiting.pop(Way.POTENTIALS, None)
        while ready := [way for way, samples in waiting.items() if samples.any()]:
            began, way = meter.seconds, min(ready, key=turns.used.__getitem__)
            if turns.used[way] > min(map(turns.used.__getitem__, waiting)) + seconds:
                return  # It has had too much time already, and the others are done.
            sample = int(waiting[way].argmax())
            is_program, with_landmarks = way == Way.POTENTIALS, way != Way.PATTERNS
            begun = (yield from program().tables_for(sample, seconds)) if is_program else {}
            tables = yield from partitioner.tables_for(
                sample, with_landmarks, self._generator, begun
            )
            waiting[way] &= partitioner.values(tables) <= to_beat
            # Only the start, which is the first sample, is tried in every way.
            for other in waiting if sample else [way]:
                waiting[other][sample] = False
            turns.charge(way, meter.seconds - began, 1 + sum(made.way == way for made in in_use))
            yield Made(tables, way) if len(tables) <= MAX_TABLES else None
            if meter.seconds > until:
                return

    def _program_suits(self, seconds: float) -> bool:
        is_cheap = self._factors.costs.max(initial=0) <= MAX_PROGRAM_COST
        return is_cheap and self._entries <= seconds * ENTRIES_PER_SECOND

    @cached_property
    def _singles(self) -> list[Projection]:
        factors = self._factors
        return [Projection(factors, (v,), np.inf, self._meter) for v in range(len(factors.of))]


def most_useful(values: Array, bound: int) -> list[int]:
    """Of sums with these values on the samples, one by one that which adds most to the greatest."""
    values = np.minimum(values, USEFUL * values[:, 0].max(initial=max(bound, 1)))
    best, chosen = np.zeros(values.shape[1], np.int64), list[int]()
    while len(chosen) < MAX_SUMS and (gains := np.maximum(values - best, 0).sum(axis=1)).any():
        chosen.append(int(gains.argmax()))
        best = np.maximum(best, values[chosen[-1]])
    return chosen
