"""A linear program that grows by columns, which HiGHS solves."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from bddplan.columns.arrays import Array
from bddplan.effort import Meter

# The simplex method makes some iterations at a time. After presolving, it could not go on.
OPTIONS = {"output_flag": False, "threads": 1, "simplex_iteration_limit": 500, "presolve": "off"}
# Its work, as the meter counts it: each run, and each iteration, passes over the whole program.
RUN_CALLS, RUN_ELEMENTS, ITERATION_CALLS, ITERATION_ELEMENTS = 60, 25, 3, 0.8


class Entries(NamedTuple):
    """Of a sparse matrix. No two are in the same place."""

    rows: Array
    columns: Array
    values: Array


class Solution(NamedTuple):
    """`prices` says for each row what a higher limit would gain."""

    values: Array
    prices: Array


class Program:
    """Each row's sum has an upper limit."""

    def __init__(self, limits: Array, meter: Meter) -> None:
        import highspy

        self._highs, self._statuses = highspy.Highs(), highspy.HighsModelStatus
        self._meter, self.columns = meter, 0
        for name, value in OPTIONS.items():
            self._highs.setOptionValue(name, value)
        rows, none = len(limits), np.zeros(0, np.int32)
        self._highs.addRows(rows, np.full(rows, -np.inf), limits, 0, none, none, np.zeros(0))

    def add(self, entries: Entries, lowest: Array, highest: Array) -> None:
        """Columns within these bounds. The entries count them from 0."""
        count, order = len(lowest), entries.columns.argsort(kind="stable")
        firsts = np.searchsorted(entries.columns[order], np.arange(count)).astype(np.int32)
        rows, values = entries.rows[order].astype(np.int32), entries.values[order].astype(float)
        self._highs.addCols(
            count, np.zeros(count), lowest, highest, len(rows), firsts, rows, values
        )
        self.columns += count
        self._meter.add(30, 30 * len(rows) + 5 * self._size())

    def maximum(self, objective: Array, until: float) -> Generator[None, None, Solution | None]:
        """It goes on from the last solution. None if there is none when the meter is at `until`."""
        highs, statuses = self._highs, self._statuses
        highs.changeColsCost(self.columns, np.arange(self.columns, dtype=np.int32), -objective)
        while self._meter.seconds < until:
            highs.run()
            iterations = max(highs.getInfo().simplex_iteration_count, 0)
            passes = RUN_ELEMENTS + ITERATION_ELEMENTS * iterations
            self._meter.add(RUN_CALLS + ITERATION_CALLS * iterations, int(passes * self._size()))
            yield
            if highs.getModelStatus() == statuses.kOptimal:
                found = highs.getSolution()
                return Solution(np.array(found.col_value), -np.array(found.row_dual))
            if highs.getModelStatus() != statuses.kIterationLimit:
                break
        return None

    def _size(self) -> int:
        return int(self._highs.getNumNz() + self._highs.getNumRow() + self.columns)
