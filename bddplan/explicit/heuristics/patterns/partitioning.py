"""Shares the actions' costs out among projections, so that their distances may be added."""

from collections.abc import Generator, Sequence

import numpy as np

from bddplan.columns.arrays import Array
from bddplan.explicit.heuristics.patterns.projection import Projection
from bddplan.verifier.claims.kinds import DEAD_END, Pattern


class Partitioner:
    """`samples` has a column for each state that the estimates should be high for."""

    def __init__(self, costs: Array, projections: Sequence[Projection], samples: Array) -> None:
        self._costs, self._projections = costs, projections
        self._states = [projection.numbers(samples) for projection in projections]
        surplus = costs.copy()
        for projection in projections:
            projection.saturate(projection.full, surplus)
        self._contested = [_contested(projection, surplus) for projection in projections]

    def tables_for(
        self, sample: int, generator: np.random.Generator
    ) -> Generator[None, None, dict[Pattern, Array]]:
        """Those projections go first that give the most for what they take from others.

        The first pass takes only what the sample needs, and the second whatever is left.
        """
        projections, states = self._projections, [own[sample] for own in self._states]
        gains = np.array([p.full[state] for p, state in zip(projections, states, strict=True)])
        order = np.lexsort((generator.random(len(gains)), -gains / np.array(self._contested)))
        costs, tables = self._costs.copy(), dict[int, Array]()
        for first_pass, numbers in (True, order[gains[order] > 0]), (False, order):
            for n in numbers.tolist():
                estimates = projections[n].distances(costs)
                estimates[projections[n].full == DEAD_END] = 0
                if first_pass:
                    estimates = np.minimum(estimates, estimates[states[n]])
                if estimates.any() or gains[n] == DEAD_END:
                    projections[n].saturate(estimates, costs)
                    tables[n] = tables.get(n, 0) + estimates
                yield
        for n, table in tables.items():
            table[projections[n].full == DEAD_END] = DEAD_END
        return {projections[n].pattern: table for n, table in tables.items()}


def _contested(projection: Projection, surplus: Array) -> int:
    """How much of the cost that it wants others want too. `surplus` is what nobody wants."""
    given_back = np.zeros_like(surplus)
    projection.saturate(projection.full, given_back)
    wanted = -given_back
    free = surplus + wanted
    taken = np.where(free >= 0, np.maximum(wanted - free, 0), np.maximum(wanted, free))
    return max(int(taken.sum()), 1)
