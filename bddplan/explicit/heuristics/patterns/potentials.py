"""Shares the actions' costs out by a linear program (Pommerening and others 2015).

It chooses a potential for each value of each variable, and a weight for each other abstraction.
Potentials may be negative, so one action can be charged for all that must prepare it. The dual of
the program says how often each action must be taken.
"""

from collections.abc import Generator, Iterable, Sequence

import numpy as np

from bddplan.claims import DEAD_END, View
from bddplan.columns.arrays import Array
from bddplan.effort import Meter
from bddplan.explicit.heuristics.patterns.partitioning import Abstraction, Partitioner
from bddplan.explicit.heuristics.patterns.program import Program, Solution
from bddplan.explicit.heuristics.patterns.projection import Projection
from bddplan.linear import NO_ENTRIES, Entries

# No entry of a table is further from 0 than so many times the dearest action's cost.
REACH = 1_000
# In the objective, beside 1 for the chosen sample: all samples together, and each single value.
ALL_SAMPLES, EACH_VALUE = 1, 1e-5
# Of a round's time: what a first solution may take, and what better ones with further landmarks
# may. For the start, those may take all of it.
OVERTIME, PRICING_SHARE = 2.5, 0.15
# The abstractions that are at hand get columns with no more entries than this, all together.
MAX_POOL_ENTRIES = 1_000_000
# An action that is taken less often than this counts as not taken.
TOLERANCE = 1e-6
# Rounding may charge an action too much. The solution is then shrunk by these factors.
SHRINKINGS = (1, 0.999, 0.99)


class Potentials:
    """The program for one round's samples. `singles` are the projections on each variable."""

    def __init__(self, partitioner: Partitioner, singles: Sequence[Projection], meter: Meter):
        self._partitioner, self._singles, self._meter = partitioner, singles, meter
        costs = partitioner.costs
        # The program counts in units of the dearest action's cost.
        self._unit = max(int(costs.max(initial=0)), partitioner.scale)
        self._first = np.cumsum([0, *[projection.size for projection in singles]])
        entries, rows, columns = _consistency(singles, self._first, len(costs))
        self._program = Program(np.pad(costs / self._unit, (0, rows - len(costs))), meter)
        highest = np.full(columns, float(REACH))
        for projection, first in zip(singles, self._first, strict=False):
            highest[first + projection.goals] = 0
        self._program.add(entries, np.full(columns, -float(REACH)), highest)
        # For each sample, the column of each variable's value.
        self._holding = partitioner.samples + self._first[:-1, None]
        self._first_weight = columns
        # For each abstraction that has a column: the table that its weight multiplies, and what
        # that says of each sample.
        self._weighed: dict[View, Array] = {}
        self._gains: list[Array] = []
        pool = list(partitioner.pool.values())
        sizes = np.cumsum([len(abstraction.actions) for abstraction in pool])
        self._weigh(pool[: np.searchsorted(sizes, MAX_POOL_ENTRIES)])

    def tables_for(self, sample: int, seconds: float) -> Generator[None, None, dict[View, Array]]:
        """Empty if the program takes too long for a round of so many seconds."""
        partitioner, program, began = self._partitioner, self._program, self._meter.seconds
        self._weigh(partitioner.landmarks_of(sample, partitioner.costs))
        best = yield from program.maximum(self._objective(sample), began + OVERTIME * seconds)
        until = began + (PRICING_SHARE if sample else 1) * seconds
        while best and self._meter.seconds < until and self._weigh_missed(sample, best):
            if not (better := (yield from program.maximum(self._objective(sample), until))):
                break
            best = better
        return self._rounded(best) if best else {}

    def _weigh_missed(self, sample: int, solution: Solution) -> bool:
        """Add landmarks of which the solution takes no action. Returns whether there are any."""
        is_unused = solution.prices[: len(self._partitioner.costs)] < TOLERANCE
        return self._weigh(self._partitioner.landmarks_of(sample, is_unused.astype(np.int64)))

    def _weigh(self, abstractions: Iterable[Abstraction]) -> bool:
        """Give the new ones a column each. Returns whether there are any."""
        partitioner = self._partitioner
        new = {
            abstraction.view: abstraction
            for abstraction in abstractions
            if abstraction.view not in self._weighed
        }
        rows, values, highest = [], [], []
        for view, abstraction in new.items():
            table = abstraction.distances(partitioner.costs)
            if not table[table < DEAD_END].any():
                table = abstraction.distances(np.maximum(partitioner.costs, partitioner.scale))
            table[table == DEAD_END] = 0
            needs = np.broadcast_to(abstraction.needs(table), abstraction.actions.shape)
            rows.append(abstraction.actions[needs != 0])
            values.append(needs[needs != 0] / self._unit)
            highest.append(REACH * self._unit / max(table.max(), 1))
            self._weighed[view] = table
            self._gains.append(table[partitioner.states[view]] / self._unit)
        if new:
            columns = np.arange(len(new)).repeat(list(map(len, rows)))
            entries = Entries(np.concatenate(rows), columns, np.concatenate(values))
            self._program.add(entries, np.zeros(len(new)), np.array(highest))
        return bool(new)

    def _objective(self, sample: int) -> Array:
        variables, samples = self._holding.shape
        shares = np.full(samples, ALL_SAMPLES / samples)
        shares[sample] += 1
        potentials = np.zeros(self._first_weight)
        potentials[: self._first[-1]] = EACH_VALUE
        np.add.at(potentials, self._holding.ravel(), np.tile(shares, variables))
        return np.concatenate([potentials, np.reshape(self._gains, (-1, samples)) @ shares])

    def _rounded(self, solution: Solution) -> dict[View, Array]:
        """Tables of whole numbers. Whether the costs suffice for them is computed exactly."""
        exact: dict[View, Array] = {}
        for projection, first in zip(self._singles, self._first, strict=False):
            table = exact[projection.view] = (
                solution.values[first : first + projection.size] * self._unit
            )
            table[projection.goals] = np.minimum(table[projection.goals], 0)
            table[projection.full == DEAD_END] = 0
        weights = solution.values[self._first_weight :]
        for (view, table), weight in zip(self._weighed.items(), weights, strict=False):
            if weight > TOLERANCE:
                exact[view] = exact.get(view, 0) + weight * table
        exact = {view: table for view, table in exact.items() if np.rint(table).any()}
        self._partitioner.add(
            [projection for projection in self._singles if projection.view in exact]
        )
        for factor in SHRINKINGS:
            tables = {
                view: np.rint(factor * exact_table).astype(np.int64)
                for view, exact_table in exact.items()
            }
            if (self._partitioner.left_by(tables) >= 0).all():
                return tables
        return {}


def _consistency(
    singles: Sequence[Projection], firsts: Array, actions: int
) -> tuple[Entries, int, int]:
    """The entries, and how many rows and columns they take. Each action's row sums its drops.

    Where an action can change a variable in several ways, a further column holds the greatest drop,
    under a further row for each way.
    """
    parts = [NO_ENTRIES]
    rows, columns = actions, int(firsts[-1])

    def put(where: Array, which: Array, value: int) -> None:
        parts.append(Entries(where, which, np.full(len(where), value)))

    def put_drops(where: Array, source: Array, target: Array) -> None:
        put(where[source != target], source[source != target], 1)
        put(where[source != target], target[source != target], -1)

    for projection, first in zip(singles, firsts, strict=False):
        source, target, label, of_action = projection.labelled()
        ways = np.bincount(label, minlength=of_action.max(initial=-1) + 1)
        only = np.zeros(len(ways), int)
        only[label] = np.arange(len(label))
        steps = only[of_action[ways[of_action] == 1]]
        put_drops(
            projection.actions[ways[of_action] == 1], first + source[steps], first + target[steps]
        )

        greatest, has_several = columns + np.cumsum(ways > 1) - 1, ways[of_action] > 1
        put(projection.actions[has_several], greatest[of_action[has_several]], 1)
        steps = np.flatnonzero(ways[label] > 1)
        put_drops(rows + np.arange(len(steps)), first + source[steps], first + target[steps])
        put(rows + np.arange(len(steps)), greatest[label[steps]], -1)
        rows, columns = rows + len(steps), columns + int((ways > 1).sum())
    return Entries(*map(np.concatenate, zip(*parts, strict=True))), rows, columns
