"""Builds one relation for many plain actions, at a fraction of the cost of one for each.

Actions that fix the same variables, now and after, are rows of one table. Their union is built a
column at a time, so that rows which begin alike share that work. It has no more nodes than the
rows have bits, and so needs no measuring on the way.
"""

from collections.abc import Iterator, Mapping, Sequence

from bddplan.analysis.bitsets import bitset
from bddplan.analysis.variables import width
from bddplan.bdd.protocol import Bdd
from bddplan.claims import Value
from bddplan.symbolic.encoding.actions import new_values
from bddplan.symbolic.encoding.relations import Factor, Relation
from bddplan.symbolic.encoding.space import StateSpace
from bddplan.task import Action, Formula, conjunction_of

# A cell is a number for one value of one variable, now or after. Those of a row ascend.
Row = tuple[int, ...]
NO_CELL = -1
# A variable, and whether its value after the action is meant.
Column = tuple[int, bool]
# A bundle has at most this share of the threshold's nodes, and never more than so many.
BUNDLE_SHARE, MAX_NODES = 0.5, 20_000


class Bundles:
    def __init__(self, space: StateSpace, threshold: float) -> None:
        self._space, self._nodes = space, min(threshold * BUNDLE_SHARE, MAX_NODES)
        self._tables: dict[tuple[int, tuple[Column, ...]], list[Row]] = {}
        self._bdds: list[Bdd] = []
        self._columns: list[Column] = []
        self._now: dict[tuple[int, Value], int] = {}
        self._after: dict[tuple[int, Value], int] = {}
        for v in range(len(space.variables)):
            self._now |= self._cells(space.now[v], (v, False))
            self._after |= self._cells(space.after[v], (v, True))
        self._of_literal: dict[Formula, int] = {f: self._now[v, f] for f, v in space.owner.items()}
        for v, variable in enumerate(space.variables):
            if len(variable.fluents) == 1 and not variable.exactly_one:
                self._of_literal[~variable.fluents[0]] = self._now[v, None]

    def take(self, action: Action) -> bool:
        """Whether the action is a row: it needs some values, and surely sets some."""
        if action.effects:
            return False
        targets, unsure = new_values(self._space, action)
        parts = conjunction_of(action.precondition)
        cells = {self._of_literal.get(part, NO_CELL) for part in parts}
        if unsure or NO_CELL in cells:
            return False
        cells.update(map(self._after.__getitem__, targets.items()))
        row = tuple(sorted(cells))
        columns = tuple(map(self._columns.__getitem__, row))
        self._tables.setdefault((action.cost, columns), []).append(row)
        return True

    def relations(self) -> Iterator[tuple[int, Relation]]:
        """Each with its cost."""
        space = self._space
        for (cost, columns), rows in self._tables.items():
            changes = bitset(v for v, after in columns if after)
            # An old value that nothing reads must still be a value.
            valid = space.valid(changes & ~bitset(v for v, after in columns if not after))
            bits = sum(width(space.variables[v]) for v, _ in columns)
            size = max(1, int(self._nodes // (1 + bits)))
            rows.sort()
            for first in range(0, len(rows), size):
                bdd = self._union(rows[first : first + size]) & valid
                yield cost, Relation(space, [Factor(bdd, changes)])

    def _cells(self, codes: Mapping[Value, Bdd], column: Column) -> dict[tuple[int, Value], int]:
        first = len(self._bdds)
        self._bdds += codes.values()
        self._columns += [column] * len(codes)
        return {(column[0], value): cell for cell, value in enumerate(codes, first)}

    def _union(self, rows: Sequence[Row]) -> Bdd:
        """Each beginning of a row stands for the union of its endings."""
        bdds, endings = self._bdds, dict.fromkeys(rows, self._space.true)
        while len(endings) > 1:
            shorter: dict[Row, Bdd] = {}
            for row, ending in endings.items():
                start, longer = row[:-1], bdds[row[-1]] & ending
                shorter[start] = shorter[start] | longer if start in shorter else longer
            endings = shorter
        [(common, union)] = endings.items()
        for cell in reversed(common):
            union &= bdds[cell]
        return union
