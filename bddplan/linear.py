"""A linear program that grows and changes between solutions. HiGHS solves it, in floating point."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

# The simplex method makes some iterations at a time. After presolving, it could not go on.
OPTIONS = {"output_flag": False, "threads": 1, "presolve": "off"}

# A factor for each of some columns.
Row = Mapping[int, int]


class Entries(NamedTuple):
    """Of a sparse matrix. No two are in the same place."""

    rows: NDArray[Any]
    columns: NDArray[Any]
    values: NDArray[Any]


NO_ENTRIES = Entries(*[np.zeros(0, int)] * 3)


class Optimum(NamedTuple):
    """`prices` says for each row what a higher limit would add to the cost."""

    cost: float
    values: NDArray[Any]
    prices: NDArray[Any]


class LinearProgram:
    """It seeks the least cost. A limit or a cost is an array, or one number for all."""

    def __init__(self) -> None:
        import highspy

        self._highs, self._statuses = highspy.Highs(), highspy.HighsModelStatus
        for name, value in OPTIONS.items():
            self._highs.setOptionValue(name, value)

    @property
    def columns(self) -> int:
        return int(self._highs.getNumCol())

    @property
    def size(self) -> int:
        return int(self._highs.getNumNz() + self._highs.getNumRow() + self.columns)

    def add_columns(
        self, costs: ArrayLike, lows: ArrayLike, highs: ArrayLike, entries: Entries = NO_ENTRIES
    ) -> None:
        """The entries count the new columns from 0."""
        count, order = np.broadcast(costs, lows, highs).size, entries.columns.argsort(kind="stable")
        firsts = _indices(np.searchsorted(entries.columns[order], np.arange(count)))
        rows, values = _indices(entries.rows[order]), entries.values[order].astype(float)
        numbers = [_numbers(given, count) for given in (costs, lows, highs)]
        self._highs.addCols(count, *numbers, len(rows), firsts, rows, values)

    def add_rows(self, rows: Sequence[Row], lows: ArrayLike, highs: ArrayLike) -> None:
        firsts = _indices(np.cumsum([0, *map(len, rows)])[:-1])
        columns = _indices([column for row in rows for column in row])
        values = np.array([value for row in rows for value in row.values()], float)
        limits = [_numbers(given, len(rows)) for given in (lows, highs)]
        self._highs.addRows(len(rows), *limits, len(values), firsts, columns, values)

    def set_costs(self, costs: NDArray[Any]) -> None:
        """Of the first columns."""
        self._highs.changeColsCost(len(costs), _indices(np.arange(len(costs))), costs)

    def limit_columns(self, columns: Iterable[int], lows: ArrayLike, highs: ArrayLike) -> None:
        numbers = _indices([*columns])
        limits = [_numbers(given, len(numbers)) for given in (lows, highs)]
        self._highs.changeColsBounds(len(numbers), numbers, *limits)

    def limit_row(self, row: int, low: float, high: float) -> None:
        self._highs.changeRowBounds(row, low, high)

    def run(self, most: int) -> int:
        """Go on from the last solution for at `most` so many iterations. Returns how many."""
        self._highs.setOptionValue("simplex_iteration_limit", most)
        self._highs.run()
        return max(int(self._highs.getInfo().simplex_iteration_count), 0)

    def is_paused(self) -> bool:
        """Whether the last run has only stopped for its iterations."""
        return bool(self._highs.getModelStatus() == self._statuses.kIterationLimit)

    def optimum(self) -> Optimum | None:
        if self._highs.getModelStatus() != self._statuses.kOptimal:
            return None
        found, cost = self._highs.getSolution(), self._highs.getInfo().objective_function_value
        return Optimum(cost, np.array(found.col_value), np.array(found.row_dual))


def _indices(given: ArrayLike) -> NDArray[Any]:
    return np.asarray(given, np.int32)


def _numbers(given: ArrayLike, count: int) -> NDArray[Any]:
    return np.full(count, given, float)
