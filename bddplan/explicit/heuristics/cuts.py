"""LM-cut: the arrays of its kernel, and its landmarks as a proof."""

from collections.abc import Iterable

import numpy as np

from bddplan.explicit.heuristics.relaxation import Relaxation
from bddplan.explicit.machines import Packed
from bddplan.kernels import cuts
from bddplan.kernels.arrays import Longs, in_runs, ints, longs, zeros
from bddplan.task import Task
from bddplan.verifier.claims.kinds import DEAD_END


class LandmarkCut:
    def __init__(self, task: Task) -> None:
        relaxation = Relaxation(task)
        self.relaxed = relaxed = relaxation.arrays()
        givers: list[list[int]] = [[] for _ in range(relaxed.facts)]
        offers = relaxed.facts + 1
        for operator, facts in enumerate(relaxation.gives):
            offers += len(facts) * (1 + len(relaxation.needs[operator]))
            for fact in facts:
                givers[fact].append(operator)
        self.arrays = cuts.Cuts(
            *in_runs(givers),
            ints(relaxation.first_operator),
            zeros("q", relaxed.actions + 1),
            np.zeros(relaxed.facts, np.int64),
            zeros("i", relaxed.operators),
            np.zeros(2 * offers, np.int64),
            zeros("b", relaxed.facts),
            zeros("i", relaxed.facts),
            zeros("b", relaxed.actions + 1),
            zeros("i", relaxed.actions),
            zeros("q", 2),
            0,
            longs(),
        )
        self._literals = {atom: atom for atom in (*task.fluents, *task.rules())}
        self._literals |= {fact: ~atom for atom, fact in relaxation.negated.items()}

    def landmarks(
        self, packed: Packed, states: Longs, wanted: Iterable[tuple[int, int]]
    ) -> tuple[list[list[int]], list[tuple[int, int, int]]]:
        """The zones and cuts of a `Rim`, for some states' numbers and the estimates they need."""
        record = np.zeros(cuts.MAX_CUTS * (self.relaxed.facts + 2), np.int64)
        arrays, found = self.arrays._replace(records=1, record=record), []
        zones = dict[tuple[bytes, frozenset[int]], int]()
        for place, (number, enough) in enumerate(wanted):
            kernel = cuts.record_cuts.expect(20 * self.relaxed.operators)
            h = kernel(packed.machine, self.relaxed, arrays, states, number, enough)
            beyond = np.flatnonzero(arrays.distance == cuts.UNREACHED).tobytes()
            own = (
                [DEAD_END, 0]
                if h == cuts.UNREACHED
                else record[: arrays.tally[cuts.RECORDED]].tolist()
            )
            at = 0
            while at < len(own):
                amount, size = own[at : at + 2]
                zone = beyond, frozenset(own[at + 2 : (at := at + 2 + size)])
                found.append((place, zones.setdefault(zone, len(zones)), amount))
        every = [(*np.frombuffer(beyond, int).tolist(), *facts) for beyond, facts in zones]
        return [[self._literals[f] for f in own if f in self._literals] for own in every], found
