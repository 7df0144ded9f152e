"""Estimates for many single states at once. Each is verified before it is first used."""

from collections.abc import Iterator
from math import prod
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bddplan.checker.claims.tables import TableChecker
from bddplan.claims import DEAD_END, MAX_TABLES, Sum, Tables, View, require
from bddplan.proofs import Closed, Tick
from bddplan.task import INFINITE, atom_of, places

Array: TypeAlias = NDArray[Any]


class Estimates:
    def __init__(self, proof: Closed, checker: TableChecker, tick: Tick) -> None:
        self._proof, self._checker, self._tick = proof, checker, tick
        self._sizes = [len(variable.values()) for variable in proof.variables]
        self._place, self._verified_sums = places(proof.variables), 0
        checker.add_zones(proof.sums, tick)

    def within(self, states: Array, costs: Array, bound: float) -> Array:
        """The positions of the states that no estimate rules out for a plan below the bound."""
        endless = bound == INFINITE
        needed = np.full(len(costs), DEAD_END) if endless else int(bound) - costs
        left = np.flatnonzero(needed > 0)
        columns = np.ascontiguousarray(states.take(left, axis=0).T)
        for tables in self._sums() if len(left) else ():
            estimates = np.zeros(len(left), np.int64)
            for view, table in tables.items():
                entries = table.take(self._indices(view, columns))
                # Only a single entry can say that there is no way to the goal at all.
                (np.maximum if endless else np.add)(estimates, entries, out=estimates)
            estimates = estimates if endless else -(-estimates // self._proof.scale)
            kept = np.flatnonzero(estimates < needed[left])
            columns, left = columns.take(kept, axis=1), left[kept]
            if not len(left):
                break
        return left

    def _indices(self, view: View, columns: Array) -> Array:
        if isinstance(view, frozenset):
            holds = np.zeros(columns.shape[1], bool)
            for literal in [literal for literal in view if atom_of(literal) in self._place]:
                v, value = self._place[atom_of(literal)]
                holds |= columns[v] == value if literal >= 0 else columns[v] != value
            return holds.view(np.uint8)
        index: Array = columns[view[0]].astype(np.int32)
        for v in view[1:]:
            index *= self._sizes[v]
            index += columns[v]
        return index

    def _sums(self) -> Iterator[Sum]:
        for number, tables in enumerate(self._proof.sums):
            self._tick()
            if number == self._verified_sums:
                require(len(tables) <= MAX_TABLES, "a sum has too many tables")
                for view, table in tables.items():
                    require(len(table) == self._entries(view) < 2**31, "a table is misshapen")
                self._checker.verify(Tables(self._checker.steps, [tables], self._proof.scale))
                self._verified_sums += 1
            yield tables

    def _entries(self, view: View) -> int:
        if isinstance(view, frozenset):
            return 2
        require(view and list(view) == sorted(set(view)), "a table is misshapen")
        return prod(self._sizes[v] for v in view)
