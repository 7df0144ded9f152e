"""The open list: numbers of states, in buckets by f and h."""

import heapq

import numpy as np

from bddplan.effort import Meter
from bddplan.explicit.arrays import Array
from bddplan.task import INFINITE


class Frontier:
    """Values of f that differ by no more than `slack` are taken together."""

    def __init__(self, meter: Meter, slack: int = 0) -> None:
        self._slack = slack
        self._buckets: dict[tuple[int, int], list[Array]] = {}
        self._keys: list[tuple[int, int]] = []
        self._meter = meter

    @property
    def least(self) -> float:
        return self._keys[0][0] if self._keys else INFINITE

    def push(self, numbers: Array, f: Array, h: Array) -> None:
        if not len(numbers):
            return
        order = np.lexsort((h, f))
        numbers, f, h = numbers[order].astype(np.int32), f[order], h[order]
        firsts = [0, *(np.flatnonzero((f[1:] != f[:-1]) | (h[1:] != h[:-1])) + 1).tolist()]
        keys = zip(f[firsts].tolist(), h[firsts].tolist(), strict=True)
        for key, first, end in zip(keys, firsts, [*firsts[1:], None], strict=True):
            if key not in self._buckets:
                heapq.heappush(self._keys, key)
            self._buckets.setdefault(key, []).append(numbers[first:end])
        self._meter.add(15 + len(firsts), 25 * len(numbers))

    def pop(self, most: int, least: int) -> Array:
        """Up to `most` states of the lowest f, lowest h first. Dearer ones make up the `least`."""
        taken, count, f = [], 0, self.least
        while self._keys and count < (wanted := most if self.least <= f + self._slack else least):
            bucket = self._buckets[self._keys[0]]
            taken.append(chunk := bucket.pop())
            if len(chunk) > wanted - count:
                taken[-1] = chunk[: wanted - count]
                bucket.append(chunk[wanted - count :])
            elif not bucket:
                del self._buckets[heapq.heappop(self._keys)]
            count += len(taken[-1])
        self._meter.add(2 + len(taken) // 2, count)
        return np.concatenate(taken)
