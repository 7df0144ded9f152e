"""Takes states to those that stand for them. Any use of verified swaps would be sound."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bddplan.task import places
from bddplan.verifier.claims.kinds import require
from bddplan.verifier.claims.symmetries import SwapChecker
from bddplan.verifier.ground.reducing import Reduced
from bddplan.verifier.proofs import Closed, Tick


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

    def represented(self, states: NDArray[Any]) -> NDArray[Any]:
        """In rounds, each swap is made if the first fluent that it changes becomes true."""
        states, unsettled = states.copy(), np.arange(len(states))
        for _ in self._swaps:
            self._tick()
            columns, changed = (
                np.ascontiguousarray(states[unsettled].T),
                np.zeros(len(unsettled), bool),
            )
            for pairs in self._swaps:
                better = np.zeros(len(unsettled), bool)
                for (v, value), (w, other) in reversed(pairs):
                    first, second = columns[v] == value, columns[w] == other
                    better = second & ~first | better & (first == second)
                chosen, moves = (
                    np.flatnonzero(better),
                    [x for a, b in pairs for x in ((a, b), (b, a))],
                )
                held = [chosen[columns[v, chosen] == value] for (v, value), _ in moves]
                for where, ((v, _), _) in zip(held, moves, strict=True):
                    columns[v, where] = 0
                for where, (_, (v, value)) in zip(held, moves, strict=True):
                    columns[v, where] = value
                changed |= better
            states[unsettled] = columns.T
            if not len(unsettled := unsettled[changed]):
                break
        return states
