"""Verifies that a sum of pattern databases and landmarks never overestimates.

Each table's entry may drop by some greatest amount in a step of an action. If those amounts sum to
no more than the action's cost, and goal states have no positive entry, the sum is consistent.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bddplan.checker.claims.matrix import Matrix
from bddplan.checker.claims.variables import Values
from bddplan.checker.claims.zones import entering_actions
from bddplan.claims import (
    DEAD_END,
    LEAST_ENTRY,
    Pattern,
    Steps,
    Sum,
    Tables,
    Value,
    Zone,
    require,
)
from bddplan.proofs import Tick
from bddplan.task import Task, required

Pairs = tuple[tuple[int, int], ...]
NO_GUARD = -1


class Ways(NamedTuple):
    """The ways in which actions treat a variable, each with its guard, and each action's way."""

    way: NDArray[Any]
    ways: list[Pairs]
    guards: list[int]


class Graph(NamedTuple):
    """What can happen to a pattern on a plan. Each action makes the steps of its class."""

    goals: NDArray[Any]
    actions: NDArray[Any]
    classes: NDArray[Any]
    step_classes: NDArray[Any]
    before: NDArray[Any]
    after: NDArray[Any]


class TableChecker:
    """For one task and its verified steps."""

    def __init__(self, task: Task, steps: Steps, values: Values, on_plans: Matrix) -> None:
        self.steps, self._task, self._values, self._on_plans = steps, task, values, on_plans
        self._domains = [variable.values() for variable in steps.variables]
        self._costs = np.array([action.cost for action in task.actions], dtype=np.int64)
        self._readers: list[list[int]] = [[] for _ in self._domains]
        owner = values.owner | {~fluent: v for fluent, v in values.owner.items()}
        for number, action in enumerate(task.actions):
            read = set(map(owner.get, required(action.precondition)))
            for v in read.union(steps.changes[number]):
                if v is not None:
                    self._readers[v].append(number)
        self._ways: dict[int, Ways] = {}
        self._graphs: dict[Pattern, Graph] = {}
        self._zones: dict[Zone, Graph] = {}

    def is_for(self, task: Task, steps: Steps, on_plans: Matrix) -> bool:
        return task is self._task and steps is self.steps and on_plans is self._on_plans

    def verify(self, claim: Tables, tick: Tick = lambda: None) -> None:
        self._add_zones(claim.sums, tick)
        patterns = {view for summands in claim.sums for view in summands if isinstance(view, tuple)}
        self._graphs = {p: self._graphs[p] for p in patterns & self._graphs.keys()}
        require(0 < claim.scale < DEAD_END, "a scale is out of range")
        costs = np.minimum(self._costs, DEAD_END // claim.scale) * claim.scale
        for tables in claim.sums:
            for pattern in patterns.intersection(tables).difference(self._graphs):
                tick()
                self._graphs[pattern] = self._graph(pattern)
            self._verify_sum(tables, costs.copy())

    def _add_zones(self, sums: Sequence[Sum], tick: Tick) -> None:
        """Many at once take no longer than one. Each has one step, from state 0 to state 1."""
        zones = {view for summands in sums for view in summands if isinstance(view, frozenset)}
        if new := list(zones - self._zones.keys()):
            for zone, actions in zip(new, entering_actions(self._task, new, tick), strict=True):
                classes, step = np.zeros(len(actions), int), np.zeros(min(len(actions), 1), int)
                self._zones[zone] = Graph(np.ones(1, int), actions, classes, step, step, step + 1)

    def _verify_sum(self, tables: Sum, left: NDArray[Any]) -> None:
        """A zone's graph lacks the steps that stay or lead back, so its entries must not rise."""
        for view, table in tables.items():
            graph = self._graphs[view] if isinstance(view, tuple) else self._zones[view]
            least = LEAST_ENTRY if isinstance(view, tuple) else 0
            require(least <= table.min() <= table.max() <= DEAD_END, "an estimate is out of range")
            require((table[graph.goals] <= 0).all(), "a goal state has a positive estimate")
            live = table[graph.after] < DEAD_END
            before, after = table[graph.before[live]], table[graph.after[live]]
            require((before < DEAD_END).all(), "a dead end has a way out")
            drops = np.full(len(graph.actions), -DEAD_END)
            np.maximum.at(drops, graph.step_classes[live], before - after)
            left[graph.actions] -= drops[graph.classes]
        require((left >= 0).all(), "the estimates drop by more than an action costs")

    def _graph(self, pattern: Pattern) -> Graph:
        by_variable = [
            self._ways.get(v) or self._ways.setdefault(v, self._ways_of(v)) for v in pattern
        ]
        changing = np.zeros(len(self._costs), bool)
        for way, ways, _ in by_variable:
            changing |= np.array([any(old != new for old, new in pairs) for pairs in ways])[way]
        actions = np.flatnonzero(changing)
        by_action = np.stack([way[actions] for way, _, _ in by_variable], axis=1)
        distinct, classes = _distinct_rows(by_action)
        step_classes = np.arange(len(distinct))
        before = after = np.zeros(len(distinct), dtype=np.int64)
        for column, (v, (_, ways, _)) in enumerate(zip(pattern, by_variable, strict=True)):
            # Each step so far goes on with each pair that its class has for this variable.
            pairs = np.array([pair for way_pairs in ways for pair in way_pairs])
            lengths = np.array(list(map(len, ways)))
            way = distinct[step_classes, column]
            so_far = np.repeat(np.arange(len(way)), lengths[way])
            skipped = np.cumsum(lengths)[way] - np.cumsum(lengths[way])
            old, new = pairs[np.arange(len(so_far)) + skipped[so_far]].T
            size, step_classes = len(self._domains[v]), step_classes[so_far]
            before, after = before[so_far] * size + old, after[so_far] * size + new
        possible, goals = self._states(pattern)
        real = possible[before] & possible[after]
        for column, (_, _, guards) in enumerate(by_variable):
            if any(self._values.owner.get(guard) in pattern for guard in guards):
                way = distinct[step_classes, column]
                real &= self._allowed(pattern, column, guards, way, (before, after))
        return Graph(goals, actions, classes.ravel(), step_classes[real], before[real], after[real])

    def _allowed(
        self,
        pattern: Pattern,
        column: int,
        guards: list[int],
        way: NDArray[Any],
        steps: tuple[NDArray[Any], NDArray[Any]],
    ) -> NDArray[Any]:
        """The steps that leave the column's variable as it is, or in which its guard may hold."""
        shape = [len(self._domains[v]) for v in pattern]
        before, after = (np.unravel_index(states, shape) for states in steps)
        guarded = np.ones(len(way), bool)
        for v, values in zip(pattern, before, strict=True):
            domain = self._domains[v]
            needed = np.array([domain.index(g) if g in domain else -1 for g in guards])[way]
            guarded &= (needed == -1) | (needed == values)
        allowed: NDArray[Any] = guarded | (before[column] == after[column])
        return allowed

    def _ways_of(self, v: int) -> Ways:
        position = {value: n for n, value in enumerate(self._domains[v])}
        idle: tuple[tuple[Value, Value], ...] = tuple((value, value) for value in position)
        ways, numbers = {(idle, NO_GUARD): 0}, []
        for number in self._readers[v]:
            pairs = self.steps.changes[number].get(v)
            if pairs is None:
                held = self._values.where(required(self._task.actions[number].precondition), v)
                pairs = tuple([(value, value) for value in held if value in position])
            guard = self.steps.guards.get((number, v), NO_GUARD)
            numbers.append(ways.setdefault((pairs, guard), len(ways)))
        way = np.zeros(len(self._costs), dtype=np.int32)
        way[self._readers[v]] = numbers
        positions = [tuple((position[old], position[new]) for old, new in x) for x, _ in ways]
        return Ways(way, positions, [guard for _, guard in ways])

    def _states(self, pattern: Pattern) -> tuple[NDArray[Any], NDArray[Any]]:
        """Which entries of a table break no mutex, and which of those may be goals."""
        domains = [self._domains[v] for v in pattern]
        grid = np.indices(list(map(len, domains)), sparse=True)
        possible = np.ones(list(map(len, domains)), bool)
        goals = possible.copy()
        for i, v in enumerate(pattern):
            at_goal = self._values.where(required(self._task.goal), v)
            goals &= np.array([value in at_goal for value in domains[i]])[grid[i]]
            for j in range(i):
                together = [[self._together(x, y) for y in domains[j]] for x in domains[i]]
                possible &= np.array(together)[grid[i], grid[j]]
        return possible.ravel(), (possible & goals).ravel()

    def _together(self, x: Value, y: Value) -> bool:
        return x is None or y is None or bool(self._on_plans.row[x] & self._on_plans.bit[y])


def _distinct_rows(rows: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """With each row's place among them. `np.unique` takes several times as long on rows."""
    order = np.lexsort(rows.T)
    ordered, is_new = rows[order], np.ones(len(rows), bool)
    is_new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    places = np.empty(len(rows), np.int64)
    places[order] = is_new.cumsum() - 1
    return ordered[is_new], places
