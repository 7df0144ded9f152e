"""The greatest of several sums of pattern databases. It is improved in rounds that grow."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import cycle

import numpy as np

from bddplan.columns.arrays import Array
from bddplan.effort import Meter
from bddplan.explicit.heuristics.patterns.factors import Factors
from bddplan.explicit.heuristics.patterns.partitioning import Partitioner
from bddplan.explicit.heuristics.patterns.projection import Projection, TooLargeError
from bddplan.explicit.heuristics.patterns.selection import grown, small_patterns
from bddplan.explicit.heuristics.patterns.sums import Sum, Sums
from bddplan.verifier.claims.kinds import DEAD_END, Pattern

# The most states and transitions of a projection: for a pair, in the first round, and ever.
PAIR_LIMIT, FIRST_LIMIT, MAX_LIMIT = 100_000, 2_000, 4_000_000
FIRST_ROUND_SECONDS = 0.1
LIMIT_GROWTH, ROUND_GROWTH = 4, 2
# The parts of a round that go into pairs and into larger patterns. The rest goes into sums.
PAIRS_SHARE = GROWING_SHARE = 0.175
MAX_SUMS = 12


class Heuristic:
    """States come as the columns of an array, which has a row for each variable.

    A sum counts only once `accepts` has verified it.
    """

    def __init__(
        self, factors: Factors, accepts: Callable[[Mapping[Pattern, Array]], bool], meter: Meter
    ) -> None:
        self._factors, self._accepts, self._meter = factors, accepts, meter
        self._generator = np.random.default_rng(0)
        self._sizes = np.array([factor.size for factor in factors.of])
        self._small = small_patterns(factors)
        self._seeds = cycle(self._generator.permutation(list(factors.goal)).tolist())
        self._limit, self._seconds = FIRST_LIMIT, FIRST_ROUND_SECONDS
        self._pool: dict[Pattern, Projection] = {}
        self._sums = Sums((), self._sizes, meter)
        # All that were ever in use: a state keeps the highest estimate that it has had.
        self._accepted: list[Sum] = []

    def in_use(self) -> list[Mapping[Pattern, Array]]:
        """A state that is on no plan has DEAD_END or more in one of them."""
        return [own.tables for own in self._sums.listed]

    def all_sums(self) -> list[Mapping[Pattern, Array]]:
        """Those in use come first, the most useful at the front."""
        return [own.tables for own in dict.fromkeys([*self._sums.listed, *self._accepted[::-1]])]

    def improve(self, samples: Array) -> Iterator[None]:
        """One round: more patterns, and sums that raise the estimates of these states."""
        meter, seconds = self._meter, self._seconds
        yield from self._add_small(meter.seconds + seconds * PAIRS_SHARE)
        yield from self._add_grown(meter.seconds + seconds * GROWING_SHARE)
        until = meter.seconds + seconds * (1 - PAIRS_SHARE - GROWING_SHARE)
        partitioner = Partitioner(self._factors.costs, list(self._pool.values()), samples)
        for sample in range(min(samples.shape[1], 2 * MAX_SUMS)):
            if tables := (yield from partitioner.tables_for(sample, self._generator)):
                self._offer(tables, samples)
            if meter.seconds > until:
                break
        self._pool = {pattern: self._pool[pattern] for pattern in self._sums.patterns}
        self._limit = min(self._limit * LIMIT_GROWTH, MAX_LIMIT)
        self._seconds *= ROUND_GROWTH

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
                self._pool.setdefault(last.pattern, last)
            if self._meter.seconds > until:
                return

    def _offer(self, tables: Mapping[Pattern, Array], samples: Array) -> None:
        """Keep the sums that add most on the samples."""
        sums = [*self._sums.listed, Sum(tables)]
        values = np.minimum(Sums(sums, self._sizes, self._meter).values(samples), DEAD_END)
        best, chosen = np.zeros(samples.shape[1], np.int64), list[int]()
        while len(chosen) < MAX_SUMS and (gains := np.maximum(values - best, 0).sum(axis=1)).any():
            chosen.append(int(gains.argmax()))
            best = np.maximum(best, values[chosen[-1]])
        if len(sums) - 1 in chosen and self._accepts(tables):
            self._sums = Sums([sums[number] for number in chosen], self._sizes, self._meter)
            self._accepted.append(sums[-1])
