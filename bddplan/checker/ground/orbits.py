"""Takes states to those that stand for them. Any use of verified swaps would be sound."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bddplan.checker.claims.symmetries import SwapChecker
from bddplan.checker.ground.reducing import Reduced
from bddplan.claims import require
from bddplan.proofs import Closed, Tick
from bddplan.task import places

Array: TypeAlias = NDArray[Any]
# Two fluents that change places, each as a variable and its value.
Pair = tuple[tuple[int, int], tuple[int, int]]
# Swaps whose pairs are not in ascending order might never settle.
MAX_ROUNDS = 100_000


class Orbits:
    def __init__(self, reduced: Reduced, proof: Closed, tick: Tick) -> None:
        matrix, place, self._tick = reduced.on_plans, places(proof.variables), tick
        for fluents, _ in proof.variables:
            members = matrix.set_of(fluents)
            alone = not any(matrix.row[f] & members & ~matrix.bit[f] for f in fluents)
            require(alone, "a swap may give a variable two values")
        checker = SwapChecker(reduced.task, [matrix], reduced.known_whole())
        for swap in proof.swaps:
            tick()
            checker.verify(swap)
        self._swaps = [
            [(place[a], place[b]) for a, b in swap.pairs if a in place] for swap in proof.swaps
        ]

    def represented(self, states: Array) -> Array:
        """In rounds, each swap is made if the first fluent that it changes becomes true."""
        states, unsettled = states.copy(), np.arange(len(states))
        for _ in self._swaps:
            self._tick()
            columns = np.ascontiguousarray(states[unsettled].T)
            changed = np.zeros(len(unsettled), bool)
            for pairs in self._swaps:
                changed |= _improve(columns, pairs, True)
            states[unsettled] = columns.T
            if not len(unsettled := unsettled[changed]):
                break
        return states

    def best_twins(self, states: Array, parents: Array) -> Array:
        """Likewise until nothing changes, but only by the swaps that leave its parent as it is."""
        columns, before = states.T.copy(), parents.T
        fixing = [
            np.all([(before[v] == x) == (before[w] == y) for (v, x), (w, y) in pairs], axis=0)
            for pairs in self._swaps
        ]
        for _ in range(MAX_ROUNDS):
            self._tick()
            changed = [_improve(columns, *own) for own in zip(self._swaps, fixing, strict=True)]
            if not np.any(changed):
                break
        return np.ascontiguousarray(columns.T)


def _improve(columns: Array, pairs: Sequence[Pair], allowed: Array | bool) -> Array:
    """Make one swap where it is allowed and gives a better state. Returns where that is."""
    better = np.zeros(columns.shape[1], bool)
    for (v, value), (w, other) in reversed(pairs):
        first, second = columns[v] == value, columns[w] == other
        better = second & ~first | better & (first == second)
    better &= allowed
    chosen, moves = np.flatnonzero(better), [x for a, b in pairs for x in ((a, b), (b, a))]
    held = [chosen[columns[v, chosen] == value] for (v, value), _ in moves]
    for where, ((v, _), _) in zip(held, moves, strict=True):
        columns[v, where] = 0
    for where, (_, (v, value)) in zip(held, moves, strict=True):
        columns[v, where] = value
    return better
