"""The linear program of the potentials. It grows by columns, and is solved within a budget."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from bddplan.columns.arrays import Array
from bddplan.effort import Meter
from bddplan.linear import Entries, LinearProgram

ITERATIONS = 500
# Its work, as the meter counts it: each run, and each iteration, passes over the whole program.
RUN_CALLS, RUN_ELEMENTS, ITERATION_CALLS, ITERATION_ELEMENTS = 60, 25, 3, 0.8


class Solution(NamedTuple):
    """`prices` says for each row what a higher limit would gain."""

    values: Array
    prices: Array


class Program:
    """Each row's sum has an upper limit."""

    def __init__(self, limits: Array, meter: Meter) -> None:
        self._program, self._meter = LinearProgram(), meter
        self._program.add_rows([{}] * len(limits), -np.inf, limits)

    def add(self, entries: Entries, lowest: Array, highest: Array) -> None:
        """Columns within these bounds. The entries count them from 0."""
        self._program.add_columns(0, lowest, highest, entries)
        self._meter.add(30, 30 * len(entries.rows) + 5 * self._program.size)

    def maximum(self, objective: Array, until: float) -> Generator[None, None, Solution | None]:
        """It goes on from the last solution. None if there is none when the meter is at `until`."""
        program = self._program
        program.set_costs(-objective)
        while self._meter.seconds < until:
            iterations = program.run(ITERATIONS)
            passes = RUN_ELEMENTS + ITERATION_ELEMENTS * iterations
            self._meter.add(RUN_CALLS + ITERATION_CALLS * iterations, int(passes * program.size))
            yield
            if not program.is_paused():
                optimum = program.optimum()
                return optimum and Solution(optimum.values, -optimum.prices)
        return None
