"""A landmark as an abstraction with two states: no literal of its zone holds, or one does."""

from collections.abc import Mapping, Sequence

import numpy as np

from bddplan.claims import DEAD_END, Zone
from bddplan.columns.arrays import Array
from bddplan.effort import Meter
from bddplan.explicit.heuristics.cuts import LandmarkCut
from bddplan.explicit.machines import Packed
from bddplan.native.arrays import longs
from bddplan.task import Group, atom_of, places


def values_in(
    zone: Zone, variables: Sequence[Group], place: Mapping[int, tuple[int, int]]
) -> set[tuple[int, int]]:
    """The variables and values that make a literal hold. A derived one never holds without any."""
    values = set()
    for literal in [literal for literal in zone if atom_of(literal) in place]:
        v, atom_value = place[atom_of(literal)]
        others = (
            set(range(len(variables[v].values()))) - {atom_value} if literal < 0 else [atom_value]
        )
        values |= {(v, value) for value in others}
    return values


class Landmark:
    """`actions` are those that can lead from its first state to its second."""

    def __init__(self, zone: Zone, actions: Array, values: Array, costs: Array, meter: Meter):
        self.view, self.actions, self._values, self._meter = zone, actions, values, meter
        self.full, self.bytes = self.distances(costs), actions.nbytes + values.nbytes

    def numbers(self, states: Array) -> Array:
        self._meter.add(4, len(self._values) * states.shape[1])
        holding: Array = (states[self._values[:, 0]] == self._values[:, 1:]).any(axis=0)
        return holding.view(np.int8)

    def distances(self, costs: Array) -> Array:
        self._meter.add(5, len(self.actions))
        return np.array([costs[self.actions].min(initial=DEAD_END), 0])

    def needs(self, estimates: Array) -> Array:
        return estimates[:1]


class LandmarkFinder:
    def __init__(self, packed: Packed, costs: Array, meter: Meter) -> None:
        self._cut = LandmarkCut(packed, meter)
        self._meter, self._variables = meter, packed.variables
        self._place, self._costs = places(self._variables), costs
        self._known: dict[Zone, Landmark] = {}

    def of(self, state: Array, costs: Array) -> list[Landmark]:
        """Those that LM-cut finds under these costs, in its order."""
        cut, found, words = self._cut, [], longs([0] * self._cut.packed.words)
        for (word, shift), value in zip(cut.packed.places, state.tolist(), strict=True):
            words[word] |= value << shift
        for facts in cut.landmarks(words, costs):
            if (zone := cut.zone(facts)) not in self._known:
                values = np.array(list(values_in(zone, self._variables, self._place)), int)
                self._known[zone] = Landmark(
                    zone, cut.entering(facts), values.reshape(-1, 2), self._costs, self._meter
                )
            self._meter.add(2 + len(zone) // 4, 0)
            found.append(self._known[zone])
        return found
