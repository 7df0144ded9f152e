"""Looks many states up in several sums of tables at once."""

from collections.abc import Mapping, Sequence

import numpy as np

from bddplan.columns.arrays import Array, starts
from bddplan.effort import Meter
from bddplan.verifier.claims.kinds import Pattern


class Sum:
    """Tables end to end, and where each begins."""

    def __init__(self, tables: Mapping[Pattern, Array]) -> None:
        self.patterns = list(tables)
        self.firsts = starts(np.array(list(map(len, tables.values()))))[:, None]
        self.entries = np.concatenate(list(tables.values()))

    @property
    def tables(self) -> dict[Pattern, Array]:
        return dict(zip(self.patterns, np.split(self.entries, self.firsts[1:, 0]), strict=True))


class Sums:
    """`sizes` has the number of values of each variable. Sums share their patterns' indices."""

    def __init__(self, sums: Sequence[Sum], sizes: Array, meter: Meter) -> None:
        self.listed, self._meter = sums, meter
        self.patterns = sorted(
            {p for own in sums for p in own.patterns}, key=lambda p: (-len(p), p)
        )
        row = {pattern: number for number, pattern in enumerate(self.patterns)}
        self._rows = [np.array([row[pattern] for pattern in own.patterns]) for own in sums]
        # The first variable of every pattern, the second of those that have one, and so on.
        self._digits = []
        for position in range(max(map(len, self.patterns), default=0)):
            variables = np.array([p[position] for p in self.patterns if len(p) > position])
            self._digits.append((variables, sizes[variables, None].astype(np.int32)))
        self._work = sum(map(len, self.patterns)) // 2 + 2 * sum(map(len, self._rows))

    def values(self, states: Array) -> Array:
        """A row for each sum. States are columns, with a row for each variable."""
        indices = np.zeros((len(self.patterns), states.shape[1]), np.int32)
        for variables, sizes in self._digits:
            indices[: len(variables)] *= sizes
            indices[: len(variables)] += states[variables]
        values = np.empty((len(self.listed), states.shape[1]), np.int64)
        for own, rows, total in zip(self.listed, self._rows, values, strict=True):
            own.entries.take(indices[rows] + own.firsts).sum(axis=0, out=total)
        self._meter.add(4 * len(self._digits) + 5 * len(self.listed), self._work * states.shape[1])
        return values
