"""The integer program behind the potentials. No other module knows HiGHS."""

import time
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

# Close enough to the optimum: the last thousandth changes no search.
GAP = 1e-3
# HiGHS's status of a solution that satisfies all rows.
FEASIBLE = 2
# Where effort is counted: the simplex method passes over about this many entries in a second, and
# a node of the integer search costs about this many of its iterations.
ENTRIES_PER_SECOND, ITERATIONS_PER_NODE = 500_000_000, 500

# (column, coefficient) pairs.
Row = tuple[tuple[int, int], ...]


class Allowance(NamedTuple):
    """How long a program may take. If `counted`, that is in iterations, which repeat exactly."""

    seconds: float
    counted: bool = False


class Program:
    """Integer columns, under rows that bound a weighted sum from above. Column 0 is always 0."""

    def __init__(self, allowance: Allowance) -> None:
        self._allowance, self._deadline = allowance, time.monotonic() + allowance.seconds
        self._columns = 1
        self._rows: dict[Row, int] = {}
        self._maxima: dict[Row, int] = {}
        self._highs: Any = None
        self._integral = False

    def column(self) -> int:
        self._columns += 1
        return self._columns - 1

    def limit_sum_of_maxima(self, terms: Iterable[Sequence[tuple[int, int]]], bound: int) -> None:
        """Each term is the greatest of some differences of two columns. An empty one voids all."""
        row: list[tuple[int, int]] = []
        for differences in terms:
            if not differences:
                return
            if len(differences) == 1:
                row += [(differences[0][0], 1), (differences[0][1], -1)]
                continue
            key = tuple(differences)
            if key not in self._maxima:
                maximum = self._maxima[key] = self.column()
                for plus, minus in differences:
                    self._add([(plus, 1), (minus, -1), (maximum, -1)], 0)
            row.append((self._maxima[key], 1))
        self._add(row, bound)

    def relaxed(self, objective: Mapping[int, float], limit: float) -> list[float]:
        """A maximum in real numbers between -limit and limit. Empty if none is found in time."""
        highs, every = self._solver(), list(range(self._columns))
        free = len(every) - 1
        highs.changeColsBounds(free, every[1:], [-limit] * free, [limit] * free)
        highs.changeColsCost(len(every), every, [-objective.get(column, 0.0) for column in every])
        self._limit(highs)
        highs.run()
        found = highs.getInfo().primal_solution_status == FEASIBLE
        return list(highs.getSolution().col_value) if found else []

    def whole(self, objective: Mapping[int, float], limit: float) -> list[int]:
        """The same in integers. The relaxed maximum often is one already.

        HiGHS computes in floating point, so every row is checked here, exactly.
        """
        import highspy

        for integral in (False, True):
            if integral:
                every, self._integral = list(range(self._columns)), True
                kinds = [highspy.HighsVarType.kInteger] * len(every)
                self._solver().changeColsIntegrality(len(every), every, kinds)
            rounded = [0, *map(round, self.relaxed(objective, limit)[1:])]
            if len(rounded) == self._columns and all(
                sum([rounded[column] * factor for column, factor in row]) <= bound
                for row, bound in self._rows.items()
            ):
                return rounded
        return []

    def _limit(self, highs: Any) -> None:
        if self._allowance.counted:
            iterations = int(
                self._allowance.seconds * ENTRIES_PER_SECOND / (highs.getNumNz() + 10_000)
            )
            highs.setOptionValue("simplex_iteration_limit", iterations)
            highs.setOptionValue("mip_max_nodes", iterations // ITERATIONS_PER_NODE)
        else:
            # For a linear program HiGHS counts all runs of an instance, and else only this one.
            left = max(self._deadline - time.monotonic(), 0.01)
            highs.setOptionValue("time_limit", left + (0 if self._integral else highs.getRunTime()))

    def _add(self, entries: list[tuple[int, int]], bound: int) -> None:
        summed: dict[int, int] = {}
        for column, factor in entries:
            summed[column] = summed.get(column, 0) + factor
        row = tuple(sorted([entry for entry in summed.items() if entry[1]]))
        self._rows[row] = min(bound, self._rows.get(row, bound))

    def _solver(self) -> Any:
        if self._highs is None:
            import highspy

            highs = self._highs = highspy.Highs()
            for option, value in ("output_flag", False), ("threads", 1), ("mip_rel_gap", GAP):
                highs.setOptionValue(option, value)
            highs.addVars(self._columns, [0.0] * self._columns, [0.0] * self._columns)
            *starts, entries = accumulate(map(len, self._rows), initial=0)
            highs.addRows(
                len(starts),
                [-highspy.kHighsInf] * len(starts),
                list(map(float, self._rows.values())),
                entries,
                starts,
                [column for row in self._rows for column, _ in row],
                [float(factor) for row in self._rows for _, factor in row],
            )
        return self._highs
