"""The greatest of several sums of tables. It is improved in rounds that grow."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import cycle

import numpy as np

from bddplan.columns.arrays import Array
from bddplan.effort import Meter, Turns
from bddplan.explicit.heuristics.patterns.factors import Factors
from bddplan.explicit.heuristics.patterns.partitioning import Abstraction, Partitioner
from bddplan.explicit.heuristics.patterns.projection import Projection, TooLargeError
from bddplan.explicit.heuristics.patterns.selection import grown, small_patterns
from bddplan.explicit.heuristics.patterns.zones import LandmarkFinder
from bddplan.verifier.claims.kinds import Sum, View

# The most states and transitions of a projection: for a pair, in the first round, and ever.
PAIR_LIMIT, FIRST_LIMIT, MAX_LIMIT = 100_000, 2_000, 4_000_000
# What each of those takes while the projection is built.
BUILDING_BYTES = 120
FIRST_ROUND_SECONDS = 0.1
LIMIT_GROWTH, ROUND_GROWTH = 4, 2
# The parts of a round that go into pairs and into larger patterns. The rest goes into sums.
PAIRS_SHARE = GROWING_SHARE = 0.175
MAX_SUMS = 20


class Heuristic:
    """States come as the columns of an array, which has a row for each variable.

    A sum counts only once `accepts` has verified it. Abstractions and sums may each take about
    half of `memory`.
    """

    def __init__(
        self,
        factors: Factors,
        patterns: bool,
        landmarks: LandmarkFinder | None,
        accepts: Callable[[Sequence[Sum]], bool],
        meter: Meter,
        memory: int,
    ) -> None:
        self._factors, self._landmarks, self._accepts = factors, landmarks, accepts
        self._meter, self._generator = meter, np.random.default_rng(0)
        self._has_patterns, self._room = patterns, memory // 2
        # Landmarks can take costs that patterns would use better. So sums are made with them and
        # without, and the kind of which more are in use gets more of the time.
        kinds = {True: landmarks is not None, False: patterns}
        self._shares = {with_landmarks: 1 for with_landmarks, may in kinds.items() if may}
        self._small = small_patterns(factors)
        self._seeds = cycle(self._generator.permutation(list(factors.goal)).tolist())
        self._limit, self._seconds = FIRST_LIMIT, FIRST_ROUND_SECONDS
        self._pool: dict[View, Abstraction] = {}
        # A state that is on no plan has DEAD_END or more in one of them. The most useful are first.
        self.in_use: list[Sum] = []
        self._retired: list[Sum] = []
        # The share of the samples whose estimates the last round has raised.
        self.gain = 0.0
        # What it holds between rounds, and whether that leaves no room for further sums.
        self.bytes, self.is_full = 0, False

    def all_sums(self) -> list[Sum]:
        """A state keeps the highest estimate that it has had, so a proof may need any."""
        return [*self.in_use, *self._retired]

    def improve(self, samples: Array) -> Iterator[None]:
        """One round: more abstractions, and sums that raise the estimates of these states."""
        meter, seconds = self._meter, self._seconds
        if self._has_patterns:
            yield from self._add_small(meter.seconds + seconds * PAIRS_SHARE)
            yield from self._add_grown(meter.seconds + seconds * GROWING_SHARE)
        until = meter.seconds + seconds * (1 - PAIRS_SHARE - GROWING_SHARE)
        partitioner = Partitioner(self._factors.costs, samples, self._landmarks)
        partitioner.add(self._pool.values())
        sums, values = list(self.in_use), list(map(partitioner.values, self.in_use))
        best = before = np.max([np.zeros(samples.shape[1], np.int64), *values], axis=0)
        turns, held = Turns(self._shares), _bytes(self.all_sums())
        for sample in range(samples.shape[1]):
            if best[sample] == before[sample]:
                began, with_landmarks = meter.seconds, turns.next()
                making = partitioner.tables_for(sample, with_landmarks, self._generator)
                sums.append((yield from making))
                turns.charge(with_landmarks, meter.seconds - began, self._shares[with_landmarks])
                values.append(partitioner.values(sums[-1]))
                best, held = np.maximum(best, values[-1]), held + _bytes(sums[-1:])
            has_enough = held > self._room or len(sums) >= len(self.in_use) + 2 * MAX_SUMS
            if has_enough or meter.seconds > until:
                break
        chosen, known = _most_useful(np.array(values)), len(self.in_use)
        if self._accepts([sums[n] for n in chosen if n >= known]):
            self._retired[:0] = [sums[n] for n in range(known) if n not in chosen]
            self.in_use = [sums[n] for n in chosen]
        for with_landmarks in self._shares:
            kind = [own for own in self.in_use if _has_landmarks(own) == with_landmarks]
            self._shares[with_landmarks] = 1 + len(kind)
        self._pool = {view: partitioner.pool[view] for own in self.in_use for view in own}
        self._limit = min(self._limit * LIMIT_GROWTH, MAX_LIMIT, self._room // BUILDING_BYTES)
        self._seconds *= ROUND_GROWTH
        self.gain = float((best > before).mean())
        held = _bytes(self.all_sums())
        self.bytes, self.is_full = held + self._pool_bytes(), held > self._room

    def _pool_bytes(self) -> int:
        return sum([own.bytes for own in self._pool.values()])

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
    return 8 * sum([len(table) for own in sums for table in own.values()])


def _has_landmarks(tables: Sum) -> bool:
    return any(isinstance(view, frozenset) for view in tables)


def _most_useful(values: Array) -> list[int]:
    """Of sums with these values on the samples, one by one that which adds most to the greatest."""
    best, chosen = np.zeros(values.shape[1], np.int64), list[int]()
    while len(chosen) < MAX_SUMS and (gains := np.maximum(values - best, 0).sum(axis=1)).any():
        chosen.append(int(gains.argmax()))
        best = np.maximum(best, values[chosen[-1]])
    return chosen
