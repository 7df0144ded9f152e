"""Shares the actions' costs out among abstractions, so that their distances may be added."""

from collections.abc import Generator, Iterable, Mapping, Sequence
from typing import Protocol

import numpy as np

from bddplan.claims import DEAD_END, View
from bddplan.columns.arrays import Array
from bddplan.explicit.heuristics.patterns.factors import Factors
from bddplan.explicit.heuristics.patterns.zones import LandmarkFinder


class Abstraction(Protocol):
    """Only its `actions` change its state. `full` has its distances under the task's costs."""

    @property
    def view(self) -> View: ...
    @property
    def actions(self) -> Array: ...
    @property
    def full(self) -> Array: ...
    @property
    def bytes(self) -> int: ...
    def numbers(self, states: Array) -> Array: ...
    def distances(self, costs: Array) -> Array: ...
    def needs(self, estimates: Array) -> Array: ...


class Partitioner:
    """`samples` has a column for each state that the estimates should be high for."""

    def __init__(self, factors: Factors, samples: Array, landmarks: LandmarkFinder | None) -> None:
        self.costs, self.scale = factors.costs, factors.scale
        self.samples, self._landmarks = samples, landmarks
        self.pool: dict[View, Abstraction] = {}
        # Each abstraction's state for each sample.
        self.states: dict[View, Array] = {}
        self._contested: dict[View, int] = {}
        # Of each action's cost, what nobody wants.
        self._surplus = self.costs.copy()

    def add(self, abstractions: Iterable[Abstraction]) -> None:
        new = {
            abstraction.view: abstraction
            for abstraction in abstractions
            if abstraction.view not in self.pool
        }
        wanted = [abstraction.needs(abstraction.full) for abstraction in new.values()]
        for abstraction, needed in zip(new.values(), wanted, strict=True):
            self._surplus[abstraction.actions] -= needed
            self.states[abstraction.view] = abstraction.numbers(self.samples)
        for abstraction, needed in zip(new.values(), wanted, strict=True):
            contested = _contested(needed, self._surplus[abstraction.actions])
            self._contested[abstraction.view] = max(contested, self.scale)
        self.pool |= new

    def values(self, tables: Mapping[View, Array]) -> Array:
        """The estimate for each sample."""
        total = np.zeros(self.samples.shape[1], np.int64)
        for view, table in tables.items():
            total += table[self.states[view]]
        return (np.clip(total, 0, DEAD_END) + self.scale - 1) // self.scale

    def left_by(self, tables: Mapping[View, Array]) -> Array:
        """What remains of each action's cost."""
        costs = self.costs.copy()
        for view, table in tables.items():
            costs[self.pool[view].actions] -= self.pool[view].needs(table)
        return costs

    def landmarks_of(self, sample: int, costs: Array) -> Sequence[Abstraction]:
        """Those that LM-cut finds under these costs. They join the pool."""
        found = self._landmarks.of(self.samples[:, sample], costs) if self._landmarks else []
        self.add(found)
        return found

    def tables_for(
        self,
        sample: int,
        with_landmarks: bool,
        generator: np.random.Generator,
        begun: Mapping[View, Array],
    ) -> Generator[None, None, dict[View, Array]]:
        """Those abstractions go first that give the most for what they take from others.

        Of the costs that the `begun` tables leave, the first pass takes only what the sample needs.
        LM-cut then finds landmarks in the costs that remain, and a last pass takes the rest.
        """
        costs, tables = self.left_by(begun), dict(begun)

        def take(views: Iterable[View], all_that_is_left: bool) -> Generator[None, None, None]:
            for abstraction in map(self.pool.__getitem__, views):
                estimates = abstraction.distances(costs)
                state = self.states[abstraction.view][sample]
                estimates[abstraction.full == DEAD_END] = 0
                if not all_that_is_left:
                    estimates = np.minimum(estimates, estimates[state])
                if (
                    estimates.any()
                    or abstraction.full[state] == DEAD_END
                    or not len(abstraction.actions)
                ):
                    costs[abstraction.actions] -= abstraction.needs(estimates)
                    tables[abstraction.view] = tables.get(abstraction.view, 0) + estimates
                yield

        def new_landmarks() -> list[View]:
            return (
                [landmark.view for landmark in self.landmarks_of(sample, costs)]
                if with_landmarks
                else []
            )

        new_landmarks()
        views = [view for view in self.pool if with_landmarks or isinstance(view, tuple)]
        gains = np.array([self.pool[view].full[self.states[view][sample]] for view in views])
        worth = gains / np.array([self._contested[view] for view in views])
        order = np.lexsort((generator.random(len(views)), -worth)).tolist()
        yield from take([views[n] for n in order if gains[n]], False)
        yield from take(new_landmarks(), False)
        yield from take([views[n] for n in order], True)
        for view, table in tables.items():
            table[self.pool[view].full == DEAD_END] = DEAD_END
        return tables


def _contested(wanted: Array, surplus: Array) -> int:
    """How much of the cost that it wants others want too."""
    free = surplus + wanted
    taken = np.where(free >= 0, np.maximum(wanted - free, 0), np.maximum(wanted, free))
    return int(taken.sum())
