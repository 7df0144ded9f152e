"""The greatest of several sums of tables. It is improved in rounds that grow."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from itertools import cycle

import numpy as np

from bddplan.claims import Sum, View
from bddplan.columns.arrays import Array
from bddplan.effort import Meter
from bddplan.explicit.heuristics.patterns.factors import Factors
from bddplan.explicit.heuristics.patterns.partitioning import Abstraction, Partitioner
from bddplan.explicit.heuristics.patterns.projection import Projection, TooLargeError
from bddplan.explicit.heuristics.patterns.selection import grown, small_patterns
from bddplan.explicit.heuristics.patterns.sums import MAX_SUMS, Made, Maker, Way, most_useful
from bddplan.explicit.heuristics.patterns.zones import LandmarkFinder

# The most states and transitions of a projection: for a pair, in the first round, and ever.
PAIR_LIMIT, FIRST_LIMIT, MAX_LIMIT = 100_000, 2_000, 4_000_000
# What each of those takes while the projection is built.
BUILDING_BYTES = 120
FIRST_ROUND_SECONDS = 0.04
LIMIT_GROWTH, ROUND_GROWTH = 4, 2
# The parts of a round that go into pairs, into larger patterns, and into sums.
PAIRS_SHARE, GROWING_SHARE, SUMS_SHARE = 0.175, 0.175, 0.65


class Heuristic:
    """States come as the columns of an array, which has a row for each variable.

    A sum counts only once `accepts` has verified it. Abstractions and sums may each take about
    half of `memory`.
    """

    def __init__(
        self,
        factors: Factors,
        ways: Collection[Way],
        landmarks: LandmarkFinder | None,
        accepts: Callable[[Sequence[Sum]], bool],
        meter: Meter,
        memory: int,
    ) -> None:
        self._factors, self._landmarks, self._accepts = factors, landmarks, accepts
        self._meter, self._generator = meter, np.random.default_rng(0)
        self._has_patterns, self._room = Way.PATTERNS in ways, memory // 2
        self._maker = Maker(factors, ways, meter, self._generator)
        self._small = small_patterns(factors)
        self._seeds = cycle(self._generator.permutation(list(factors.goal)).tolist())
        self._limit, self._seconds = FIRST_LIMIT, FIRST_ROUND_SECONDS
        self._pool: dict[View, Abstraction] = {}
        self._chosen: list[Made] = []
        self._retired: list[Sum] = []
        # The share of the samples whose estimates the last round has raised.
        self.gain = 0.0
        # What it holds between rounds, and whether that leaves no room for further sums.
        self.bytes, self.is_full = 0, False

    @property
    def in_use(self) -> list[Sum]:
        """The most useful are first. A state that is on no plan has DEAD_END in a table."""
        return [made.tables for made in self._chosen]

    def all_sums(self) -> list[Sum]:
        """A state keeps the highest estimate that it has had, so a proof may need any."""
        return [*self.in_use, *self._retired]

    def improve(self, samples: Array, rests: Array) -> Iterator[None]:
        """One round: more abstractions, and sums that raise the estimates of these states.

        The first is the start. A state is of no concern once its estimate is above its `rests`.
        """
        if self._has_patterns:
            yield from self._add_small(self._meter.seconds + self._seconds * PAIRS_SHARE)
            yield from self._add_grown(self._meter.seconds + self._seconds * GROWING_SHARE)
        partitioner = Partitioner(self._factors, samples, self._landmarks)
        partitioner.add(self._pool.values())
        yield from self._add_sums(partitioner, rests)
        self._pool = {view: partitioner.pool[view] for tables in self.in_use for view in tables}
        self._limit = min(self._limit * LIMIT_GROWTH, MAX_LIMIT, self._room // BUILDING_BYTES)
        self._seconds *= ROUND_GROWTH
        held = _bytes(self.all_sums())
        self.bytes, self.is_full = held + self._pool_bytes(), held > self._room

    def _add_sums(self, partitioner: Partitioner, rests: Array) -> Iterator[None]:
        sums, known, held = list(self._chosen), len(self._chosen), _bytes(self.all_sums())
        values = list(map(partitioner.values, self.in_use))
        before = np.max([np.zeros_like(rests), *values], axis=0)
        to_beat = np.where(before > rests, -1, before)
        to_beat[0] = before[0]
        seconds = SUMS_SHARE * self._seconds
        for made in self._maker.round(partitioner, self._chosen, to_beat, seconds):
            if made:
                sums.append(made)
                values.append(partitioner.values(made.tables))
                held += _bytes([made.tables])
            if len(sums) > known and (held > self._room or len(sums) >= known + 2 * MAX_SUMS):
                break
            yield
        table = np.reshape(values, (len(values), len(rests))).astype(np.int64)
        chosen = most_useful(table, rests[0])
        if self._accepts([sums[n].tables for n in chosen if n >= known]):
            self._retired[:0] = [sums[n].tables for n in range(known) if n not in chosen]
            self._chosen = [sums[n] for n in chosen]
        self.gain = float((table > before).any(axis=0).mean())

    def _pool_bytes(self) -> int:
        return sum([abstraction.bytes for abstraction in self._pool.values()])

    def _add_small(self, until: float) -> Iterator[None]:
        for pattern in self._small:
            with suppress(TooLargeError):
                self._pool[pattern] = Projection(self._factors, pattern, PAIR_LIMIT, self._meter)
            yield
            if self._meter.seconds > until and len(pattern) > 1:
                return

    def _add_grown(self, until: float) -> Iterator[None]:
        factors = self._factors
        for _ in range(2 * len(factors.goal)):
            seed = next(self._seeds)
            if last := (yield from grown(factors, seed, self._limit, self._generator, self._meter)):
                self._pool.setdefault(last.view, last)
            if self._meter.seconds > until or self._pool_bytes() > self._room:
                return


def _bytes(sums: Sequence[Sum]) -> int:
    return 8 * sum([len(table) for tables in sums for table in tables.values()])
