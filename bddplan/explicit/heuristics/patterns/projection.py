"""The task projected on a few variables, as an explicit graph."""

from itertools import combinations

import numpy as np

from bddplan.claims import DEAD_END, Pattern
from bddplan.columns.arrays import Array, distinct, spans, starts
from bddplan.effort import Meter
from bddplan.explicit.heuristics.patterns.factors import Factors
from bddplan.explicit.kernels.distances import Graph, goal_distances


class TooLargeError(Exception):
    """The projection would have more states or transitions than it may."""


class Projection:
    """States are numbered in row-major order of the pattern's values.

    Actions that look alike here share a label, and those that change nothing have none.
    Transitions are sorted by their target. None touches a state that is on no plan.
    """

    def __init__(self, factors: Factors, pattern: Pattern, limit: float, meter: Meter) -> None:
        self.view, self._meter = pattern, meter
        pattern_factors = [factors.of[v] for v in pattern]
        self.shape = tuple(factor.size for factor in pattern_factors)
        if (size := np.prod(self.shape, dtype=float)) > limit:
            raise TooLargeError
        self.size = int(size)
        actions = distinct(np.concatenate([factor.movers for factor in pattern_factors]))
        labels = np.zeros(len(actions), int)
        for factor in pattern_factors:
            keys = labels * len(factor.count) + factor.kind[actions]
            labels = np.unique(keys, return_inverse=True)[1]
        self.actions = actions[labels.argsort(kind="stable")]
        self._members = np.bincount(labels)
        self._first_member = starts(self._members)
        meter.add(40 * len(pattern_factors), 20 * len(pattern_factors) * len(actions))

        kinds = [factor.kind[self.actions[self._first_member]] for factor in pattern_factors]
        counts = [factor.count[kind] for factor, kind in zip(pattern_factors, kinds, strict=True)]
        if np.prod(counts, axis=0, dtype=float).sum() > limit:
            raise TooLargeError
        label = np.arange(len(self._members))
        source = target = np.zeros_like(label)
        for factor, kind in zip(pattern_factors, kinds, strict=True):
            count = factor.count[kind[label]]
            pairs = spans(factor.first[kind[label]], count)
            source = (source * factor.size).repeat(count) + factor.old[pairs]
            target = (target * factor.size).repeat(count) + factor.new[pairs]
            label = label.repeat(count)
        meter.add(60, 60 * len(label))
        for position, (factor, kind) in enumerate(zip(pattern_factors, kinds, strict=True)):
            if not set(factor.guardians).isdisjoint(pattern):
                real = self._guarded(position, factor.guards[kind[label]], source, target)
                source, target, label = source[real], target[real], label[real]

        order = target.argsort(kind="stable")
        self._source, self._target, self._label = source[order], target[order], label[order]
        possible = _possible(factors, pattern, self.shape)
        self.goals = np.flatnonzero(possible & _goals(factors, pattern, self.shape))
        self._keep(possible)
        self.full = self.distances(factors.costs)
        self._keep(self.full < DEAD_END)

    @property
    def transitions(self) -> int:
        return len(self._label)

    @property
    def bytes(self) -> int:
        return 24 * self.transitions + 16 * self.size

    def numbers(self, states: Array) -> Array:
        """Its states, for the task's. Those have a row for each variable."""
        return np.asarray(np.ravel_multi_index(tuple(states[list(self.view)]), self.shape))

    def labelled(self) -> tuple[Array, Array, Array, Array]:
        """Each transition's source, target and label, and the label of each of its `actions`."""
        labels = np.arange(len(self._members)).repeat(self._members)
        return self._source, self._target, self._label, labels

    def distances(self, costs: Array) -> Array:
        """From each state to the goal."""
        distance, graph = np.full(self.size, DEAD_END), self._graph
        heap = np.empty(2 * (1 + graph.goals + self.transitions), np.int64)
        work = 3 * self.transitions + 30 * self.size
        goal_distances.expect(work // 3)(graph, self._label_costs(costs), distance, heap)
        self._meter.add(8, work)
        return distance

    def needs(self, estimates: Array) -> Array:
        """The least cost of each action that keeps the estimates consistent: perhaps below 0."""
        needed = np.full(len(self._members), -DEAD_END)
        np.maximum.at(needed, self._label, estimates[self._source] - estimates[self._target])
        needed[needed == -DEAD_END] = 0
        self._meter.add(10, 4 * self.transitions + 3 * len(self.actions))
        return needed.repeat(self._members)

    def plan(self, state: int, costs: Array, generator: np.random.Generator) -> list[Array]:
        """A cheapest way to the goal: for each step, the actions that could take it."""
        least = self._label_costs(costs)
        tight = np.flatnonzero(
            self.full[self._source] == self.full[self._target] + least[self._label]
        )
        tight = generator.permutation(tight)
        sources, targets = self._source[tight], self._target[tight]
        # Steps that cost nothing may run in a circle, so go by the fewest steps.
        step, reached = np.full(self.size, -1), np.zeros(self.size, bool)
        reached[self.goals] = True
        while not reached[state]:
            fresh = np.flatnonzero(reached[targets] & ~reached[sources])
            step[sources[fresh]], reached[sources[fresh]] = tight[fresh], True
            self._meter.add(8, 2 * len(tight))
        plan = []
        while (edge := step[state]) >= 0:
            label, state = self._label[edge], self._target[edge]
            first = self._first_member[label]
            members = self.actions[first : first + self._members[label]]
            plan.append(members[costs[members] == least[label]])
        self._meter.add(10 + 5 * len(plan), 5 * self.transitions)
        return plan

    def _guarded(self, position: int, guards: Array, source: Array, target: Array) -> Array:
        """Which transitions keep the value at this position, or else meet their guard."""
        before = np.unravel_index(source, self.shape)
        blocked = np.zeros(len(source), bool)
        for v, values in zip(self.view, before, strict=True):
            blocked |= (guards[:, 0] == v) & (guards[:, 1] != values)
        self._meter.add(10, 10 * len(before) * len(source))
        kept: Array = before[position] == np.unravel_index(target, self.shape)[position]
        return kept | ~blocked

    def _label_costs(self, costs: Array) -> Array:
        self._meter.add(6, 2 * len(self.actions) + self.transitions)
        least: Array = np.minimum.reduceat(costs[self.actions], self._first_member)
        return least

    def _keep(self, states: Array) -> None:
        kept = states[self._source] & states[self._target]
        self._source, self._target = self._source[kept], self._target[kept]
        self._label = self._label[kept]
        first_into = starts(np.bincount(self._target, minlength=self.size + 1))
        self._graph = Graph(len(self.goals), self.goals, first_into, self._source, self._label)


def _possible(factors: Factors, pattern: Pattern, shape: tuple[int, ...]) -> Array:
    possible = np.ones(shape, bool)
    for i, j in combinations(range(len(pattern)), 2):
        compatible = factors.compatible(pattern[i], pattern[j])
        if not compatible.all():
            possible &= compatible.reshape([n if k in (i, j) else 1 for k, n in enumerate(shape)])
    return possible.ravel()


def _goals(factors: Factors, pattern: Pattern, shape: tuple[int, ...]) -> Array:
    goals, pattern_factors = np.zeros(shape, bool), [factors.of[v] for v in pattern]
    wanted = [
        np.array([factor.number[value] for value in factors.goal.get(v, factor.values)], dtype=int)
        for v, factor in zip(pattern, pattern_factors, strict=True)
    ]
    goals[np.ix_(*wanted)] = True
    return goals.ravel()
