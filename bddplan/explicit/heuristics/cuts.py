"""LM-cut: the arrays of its kernel, and the landmarks that it finds."""

from collections.abc import Iterator

import numpy as np

from bddplan.claims import Zone
from bddplan.columns.arrays import Array, Runs, distinct
from bddplan.effort import Meter
from bddplan.explicit.heuristics.relaxation import Relaxation
from bddplan.explicit.kernels import cuts
from bddplan.explicit.lanes import for_another_thread
from bddplan.explicit.machines import Packed
from bddplan.native.arrays import Longs, in_runs, ints, zeros

Facts = frozenset[int]


class LandmarkCut:
    def __init__(self, packed: Packed, meter: Meter) -> None:
        task, self.packed, self._meter = packed.task, packed, meter
        self._machine = for_another_thread(packed.machine)
        relaxation = Relaxation(task)
        self._relaxed = relaxed = relaxation.arrays()
        givers: list[list[int]] = [[] for _ in range(relaxed.facts)]
        offers = relaxed.facts + 1
        for operator, facts in enumerate(relaxation.gives):
            offers += len(facts) * (1 + len(relaxation.needs[operator]))
            for fact in facts:
                givers[fact].append(operator)
        self._arrays = cuts.Cuts(
            *in_runs(givers),
            ints(relaxation.first_operator),
            zeros("q", relaxed.actions + 1),
            zeros("q", relaxed.facts),
            zeros("i", relaxed.operators),
            zeros("q", 2 * offers),
            zeros("b", relaxed.facts),
            zeros("i", relaxed.facts),
            zeros("b", relaxed.actions + 1),
            zeros("i", relaxed.actions),
            zeros("q", 2),
            np.empty(cuts.MAX_CUTS * (relaxed.facts + 1), np.int64),
        )
        self._givers = Runs(np.asarray(self._arrays.first_giver), np.asarray(self._arrays.givers))
        self._needs = Runs(np.asarray(relaxed.first_need), np.asarray(relaxed.needs))
        self._literals = {atom: atom for atom in (*task.fluents, *task.rules())}
        self._literals |= {fact: ~atom for atom, fact in relaxation.negated.items()}

    def landmarks(self, state: Longs, costs: Array) -> Iterator[Facts]:
        """The facts of each zone."""
        kernel, arrays = cuts.record_cuts.expect(20 * self._relaxed.operators), self._arrays
        kernel(self._machine._replace(cost=costs), self._relaxed, arrays, state)
        self._meter.add(30, arrays.tally[cuts.WORK])
        record, at = arrays.record[: arrays.tally[cuts.RECORDED]].tolist(), 0
        while at < len(record):
            yield frozenset(record[at + 1 : (at := at + 1 + record[at])])

    def zone(self, facts: Facts) -> Zone:
        return frozenset([self._literals[fact] for fact in facts if fact in self._literals])

    def entering(self, facts: Facts) -> Array:
        """The actions that give one of the facts without needing one."""
        relaxed, inside = self._relaxed, np.zeros(self._relaxed.facts, bool)
        inside[members := np.array(list(facts))] = True
        operators = self._givers.rows(members).items
        needs = self._needs.rows(operators)
        self._meter.add(25, 10 * len(needs.items))
        return distinct(np.asarray(relaxed.owner)[operators[~needs.having(inside[needs.items])]])
