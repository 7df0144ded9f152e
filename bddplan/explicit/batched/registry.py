"""Numbers the states that have been seen: a hash table with linear probing, many keys at a time."""

import numpy as np

from bddplan.effort import Meter
from bddplan.explicit.arrays import Array

EMPTY = -1
FIRST_CAPACITY = 1 << 14
# Slots for each state that there is room for.
SPARSENESS = 2
MIXER = np.uint64(0x9E3779B97F4A7C15)


class Registry:
    """`states` has room for more than the first `count`, and is replaced as it grows."""

    def __init__(self, words: int, meter: Meter) -> None:
        self.states: Array = np.empty((0, words), "<u8")
        self.count, self._meter = 0, meter
        self._grow(FIRST_CAPACITY)

    def numbers(self, states: Array) -> Array:
        """The number of each state. New ones get the next numbers."""
        while self.count + len(states) > len(self.states):
            self._grow(2 * len(self.states))
        numbers, table = np.empty(len(states), int), self._table
        pending, slots = np.arange(len(states)), self._slots(states)
        while len(pending):
            found = table[slots]
            if len(free := (found == EMPTY).nonzero()[0]):
                # Of those that want the same slot, the one whose mark stays there gets it.
                table[wanted := slots[free]] = free
                winners = free[table[wanted] == free]
                first, self.count = self.count, self.count + len(winners)
                table[slots[winners]] = np.arange(first, self.count)
                self.states[first : self.count] = states.take(winners, axis=0)
                found[free] = table[wanted]
            numbers[pending] = found
            other = np.flatnonzero(_differ(self.states.take(found, axis=0), states))
            self._meter.add(12, len(pending) * (25 + 3 * states.shape[1]))
            pending, states = pending[other], states.take(other, axis=0)
            slots = slots[other] + 1 & len(table) - 1
        return numbers

    def _grow(self, capacity: int) -> None:
        known, self.states = (
            self.states[: self.count],
            np.empty((capacity, self.states.shape[1]), "<u8"),
        )
        self.states[: self.count] = known
        self._table = table = np.full(SPARSENESS * capacity, EMPTY, np.int32)
        pending, slots = np.arange(self.count), self._slots(known)
        while len(pending):
            free = table[slots] == EMPTY
            table[slots[free]] = pending[free]
            left = table[slots] != pending
            pending, slots = pending[left], slots[left] + 1 & len(table) - 1
        self._meter.add(50, 25 * self.count)

    def _slots(self, states: Array) -> Array:
        mixed = np.zeros(len(states), np.uint64)
        for word in states.T:
            mixed = (mixed ^ word) * MIXER
            mixed ^= mixed >> np.uint64(32)
        return (mixed * MIXER >> np.uint64(65 - len(self._table).bit_length())).astype(int)


def _differ(these: Array, those: Array) -> Array:
    differ: Array = these[:, 0] != those[:, 0]
    for word in range(1, these.shape[1]):
        differ |= these[:, word] != those[:, word]
    return differ
