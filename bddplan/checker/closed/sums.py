"""Lays the sums of a proof out for the kernels."""

from itertools import accumulate, chain
from math import prod
from typing import NamedTuple

import numpy as np

from bddplan.checker.closed.kernels.estimates import Sums
from bddplan.claims import DEAD_END, LEAST_ENTRY, MAX_TABLES, View, require
from bddplan.columns.arrays import Array, Runs
from bddplan.proofs import Closed
from bddplan.task import atom_of, places

# For each variable that a view reads, what each of its values adds to the index of a table.
Amounts = dict[int, list[int]]


def lay_out(proof: Closed, words: int, endless: bool) -> Sums:
    """Only a single entry can say that there is no plan at all. If `endless`, just those count."""
    require(0 < proof.scale < DEAD_END, "a scale is out of range")
    require(all(len(tables) <= MAX_TABLES for tables in proof.sums), "a sum has too many tables")
    views, variables = _Views(proof), len(proof.variables)
    blocks, entry_of, sum_of, readers, size = list[Array](), [], [], [], 0
    for number, tables in enumerate(proof.sums):
        for view, table in tables.items():
            begins, first_index, length = views.reading(view)
            require(len(table) == length, "a table is misshapen")
            if isinstance(view, frozenset):
                table = table.repeat([1, len(begins)])
            readers += [(number * variables + v, len(blocks), begin) for v, begin in begins]
            blocks.append(table)
            entry_of.append(size + first_index)
            sum_of.append(number)
            size += len(table)
    entries = np.concatenate([np.zeros(0, "q"), *blocks]).astype("q", copy=False)
    in_range = entries.min(initial=0) >= LEAST_ENTRY and entries.max(initial=0) <= DEAD_END
    require(in_range, "an estimate is out of range")
    if endless:
        entries = (entries == DEAD_END).astype("q")
    total = np.zeros(len(proof.sums), "q")
    np.add.at(total, sum_of, entries[entry_of])
    keys, tables_read, begins_read = np.fromiter(chain(*readers), "i").reshape(-1, 3).T
    order = keys.argsort(kind="stable")
    counts = np.bincount(keys, minlength=len(proof.sums) * variables)
    return Sums(
        len(proof.sums),
        1 if endless else proof.scale,
        variables,
        entries,
        *Runs.of_counts(counts, tables_read[order]),
        begins_read[order],
        np.array(views.amounts, "i"),
        np.zeros(len(proof.sums), "b"),
        np.zeros(len(proof.sums) * words, "q"),
        total,
        np.array(entry_of, "q"),
    )


def for_a_thread(sums: Sums) -> Sums:
    return sums._replace(
        last_state=sums.last_state.copy(), total=sums.total.copy(), entry_of=sums.entry_of.copy()
    )


class Reading(NamedTuple):
    """Each variable with where its amounts begin, the index of the first values, and the size."""

    begins: list[tuple[int, int]]
    first_index: int
    entries: int


class _Views:
    """A pattern's index is row-major. That of a zone is how many variables have a value in it."""

    def __init__(self, proof: Closed) -> None:
        self._sizes = [len(variable.values()) for variable in proof.variables]
        self._place, self._known = places(proof.variables), dict[View, Reading]()
        self.amounts: list[int] = []

    def reading(self, view: View) -> Reading:
        if view not in self._known:
            is_zone = isinstance(view, frozenset)
            amounts = self._of_zone(view) if isinstance(view, frozenset) else self._of_pattern(view)
            begins = accumulate(map(len, amounts.values()), initial=len(self.amounts))
            self._known[view] = Reading(
                list(zip(amounts, begins, strict=False)),
                sum([by_value[0] for by_value in amounts.values()]),
                2 if is_zone else prod(self._sizes[v] for v in view),
            )
            self.amounts += chain.from_iterable(amounts.values())
        return self._known[view]

    def _of_pattern(self, pattern: tuple[int, ...]) -> Amounts:
        ascending = pattern and list(pattern) == sorted(set(pattern)) and pattern[0] >= 0
        require(ascending and prod(self._sizes[v] for v in pattern) < 2**31, "a table is misshapen")
        amounts, stride = {}, 1
        for v in reversed(pattern):
            amounts[v] = list(range(0, stride * self._sizes[v], stride))
            stride *= self._sizes[v]
        return amounts

    def _of_zone(self, zone: frozenset[int]) -> Amounts:
        amounts: Amounts = {}
        for literal in [literal for literal in zone if atom_of(literal) in self._place]:
            v, value = self._place[atom_of(literal)]
            inside = amounts.get(v) or amounts.setdefault(v, [0] * self._sizes[v])
            if literal >= 0:
                inside[value] = 1
            else:
                inside[:] = [*[1] * value, inside[value], *[1] * (len(inside) - value - 1)]
        return amounts
