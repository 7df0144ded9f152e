"""Small tools for NumPy arrays."""

from collections.abc import Collection, Iterable, Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def starts(counts: Array) -> Array:
    """Where each run begins, if runs of these lengths lie end to end."""
    begins: Array = counts.cumsum() - counts
    return begins


def spans(firsts: Array, counts: Array) -> Array:
    """The ranges from each first, of each count, end to end."""
    shifts = (firsts - starts(counts)).repeat(counts)
    positions: Array = shifts + np.arange(len(shifts))
    return positions


def distinct(numbers: Array) -> Array:
    """In ascending order. `np.unique` would load `numpy.ma`, which is slow to start."""
    ordered = np.sort(numbers)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


class Runs(NamedTuple):
    """Rows of numbers, end to end. `first` has where each begins, and then the end of the last."""

    first: Array
    items: Array

    @staticmethod
    def of_counts(counts: Array, items: Array) -> "Runs":
        first = np.zeros(len(counts) + 1, np.int32)
        np.cumsum(counts, out=first[1:])
        return Runs(first, items.astype(np.int32, copy=False))

    @staticmethod
    def of_lists(rows: Iterable[Collection[int]]) -> "Runs":
        every = list(rows)
        items = np.fromiter(chain.from_iterable(every), np.int32)
        return Runs.of_counts(np.fromiter(map(len, every), np.int32), items)

    @staticmethod
    def joined(parts: Sequence["Runs"]) -> "Runs":
        counts = np.concatenate([part.counts() for part in parts])
        return Runs.of_counts(counts, np.concatenate([part.items for part in parts]))

    def counts(self) -> Array:
        return np.diff(self.first)

    def owners(self) -> Array:
        """The row of each item."""
        return np.arange(len(self.first) - 1, dtype=np.int32).repeat(self.counts())

    def rows(self, numbers: Array) -> "Runs":
        counts = self.first[numbers + 1] - self.first[numbers]
        return Runs.of_counts(counts, self.items[spans(self.first[numbers], counts)])

    def keeping(self, marked: Array) -> "Runs":
        """With the marked items only."""
        before = np.concatenate([np.zeros(1, np.int32), marked.cumsum(dtype=np.int32)])
        return Runs(before[self.first], self.items[marked])

    def having(self, marked: Array) -> Array:
        """For each row, whether one of its items is marked."""
        return self.keeping(marked).counts() > 0

    def tuples(self, meanings: Sequence[Any]) -> list[tuple[Any, ...]]:
        """Equal items become one object, which saves most of the memory."""
        items = tuple(np.array(meanings, object)[self.items].tolist())
        return [items[first:end] for first, end in pairwise(self.first.tolist())]
