"""Verifies a bound from nodes that each stand for all combinations of the leaves' states.

Each action changes the centre or one leaf. A node covers the beginning of a plan if it has the same
centre, a cost no higher than that of the centre's steps, and for each leaf a price no higher than
that of the leaf's steps. By induction, some node covers every beginning of a plan below the bound.
And no node covers a whole one.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bddplan.checker.ground.truth import Truth
from bddplan.claims import require
from bddplan.proofs import UNREACHED, Decoupled, Tick
from bddplan.task import (
    INFINITE,
    Action,
    Formula,
    Task,
    atom_of,
    combine,
    conjunction_of,
    literals_in,
)

# The side of the fluents that are in no leaf.
CENTRE = -1


class Step(NamedTuple):
    """From one state of a leaf to another, by their places among all leaves' states."""

    source: int
    target: int
    cost: int


class Side:
    """Some states of the centre or of one leaf."""

    def __init__(
        self, task: Task, fluents: set[int], states: Sequence[Sequence[int]], tick: Tick
    ) -> None:
        self.states, self.start = [*map(frozenset, states)], task.initial & fluents
        require(all(state <= fluents for state in self.states), "a state has a foreign fluent")
        columns = {fluent: np.zeros(len(states), bool) for fluent in fluents}
        for number, state in enumerate(self.states):
            for fluent in state:
                columns[fluent][number] = True
        self.where = Truth(task, columns, np.ones(len(states), bool), np.array_equal, tick).of

    def successors(self, action: Action, needed: Formula) -> Iterator[tuple[int, frozenset[int]]]:
        """For each state that has what is `needed`, its number and what the action makes of it."""
        for number in np.flatnonzero(self.where(needed)).tolist():
            yield number, self.states[number].difference(action.deletes).union(action.adds)


def verify_decoupled(task: Task, proof: Decoupled, bound: float, tick: Tick) -> None:
    require(not task.unknown and not any(task.strata), "the task has no leaves")
    nodes = _Nodes(task, proof, tick)
    nodes.verify_start()
    rest = nodes.verify_leaves()
    nodes.verify_centre(bound, rest)
    nodes.verify_goal(bound)


class _Nodes:
    def __init__(self, task: Task, proof: Decoupled, tick: Tick) -> None:
        self._proof, self._tick = proof, tick
        self._side = dict.fromkeys(task.fluents, CENTRE)
        for number, leaf in enumerate(proof.leaves):
            is_free = all(self._side.get(fluent) == CENTRE for fluent in leaf.fluents)
            require(is_free, "a leaf has what is no fluent, or is another leaf's")
            self._side |= dict.fromkeys(leaf.fluents, number)
        central = {fluent for fluent, side in self._side.items() if side == CENTRE}
        self._centre = Side(task, central, proof.centres, tick)
        self._leaves = [Side(task, {*leaf.fluents}, leaf.states, tick) for leaf in proof.leaves]
        self._firsts = np.cumsum([0, *[len(leaf.states) for leaf in proof.leaves]]).tolist()
        counts = {*map(len, [proof.centres, proof.costs, proof.prices, proof.covers])}
        require(len(counts) == 1 and proof.costs, "the nodes are misshapen")
        for prices in proof.prices:
            require(prices.shape == (self._firsts[-1],), "a node lacks a price")
            require(prices.size and 0 <= prices.min() <= prices.max() <= UNREACHED, "a bad price")
        self._goal = self._by_side(task.goal)
        # For each side its actions, with what they need of it and of the centre.
        self._actions = defaultdict[int, list[tuple[Action, Formula, Formula]]](list)
        for action in task.actions:
            require(not action.effects, "an effect has a condition")
            changed = {self._side[fluent] for fluent in action.touched()}
            require(len(changed) <= 1, "an action changes a leaf and something else")
            for side in changed:
                needs = self._by_side(action.precondition)
                require(needs.keys() <= {side, CENTRE}, "an action reads a foreign leaf")
                self._actions[side].append((action, needs[side], needs[CENTRE]))

    def _by_side(self, formula: Formula) -> defaultdict[int, Formula]:
        """The conjunction of its parts that speak of each side."""
        parts = defaultdict[int, list[Formula]](list)
        for part in conjunction_of(formula):
            sides = {self._side[atom_of(literal)] for literal in literals_in(part)}
            require(len(sides) <= 1, "a condition ties a leaf to something else")
            parts[min(sides, default=CENTRE)].append(part)
        joined = {side: combine(True, formulas) for side, formulas in parts.items()}
        return defaultdict(lambda: combine(True, ()), joined)

    def verify_start(self) -> None:
        """It is the first node, and each leaf's first state."""
        for side in self._centre, *self._leaves:
            require(side.states[:1] == [side.start], "the start is not listed")
        is_free = not (self._proof.costs[0] or self._proof.prices[0][self._firsts[:-1]].any())
        require(is_free, "the start has a cost")

    def verify_leaves(self) -> float:
        """A leaf's step leaves a node what it is. Returns the least that all their steps cost."""
        waiting, rests = defaultdict[Formula, list[Step]](list), list[float]()
        for side, (leaf, first) in enumerate(zip(self._leaves, self._firsts, strict=False)):
            places, steps = {state: n for n, state in enumerate(leaf.states, first)}, list[Step]()
            require(len(places) == len(leaf.states), "a state of a leaf is listed twice")
            for action, needed, awaited in self._actions[side]:
                self._tick()
                for number, after in leaf.successors(action, needed):
                    require(after in places, "a state of a leaf is not listed")
                    steps.append(Step(first + number, places[after], min(action.cost, UNREACHED)))
                    waiting[awaited].append(steps[-1])
            rests.append(_distance(first, steps, {*self._goals_of(side).tolist()}))
        for awaited, steps in waiting.items():
            sources, targets, costs = np.array(steps, np.int64).T.copy()
            for number in np.flatnonzero(self._centre.where(awaited)).tolist():
                self._tick()
                prices = self._proof.prices[number]
                before, after = prices.take(sources), prices.take(targets)
                is_missed = (after == UNREACHED) | (after - before > costs)
                require(not (is_missed & (before < UNREACHED)).any(), "a price is too high")
        return sum(rests)

    def verify_centre(self, bound: float, rest: float) -> None:
        """Each successor is covered, unless the centre's steps leave too little for the `rest`."""
        _, _, costs, prices, covers = self._proof
        for action, needed, _ in self._actions[CENTRE] if rest < bound else ():
            for number, after in self._centre.successors(action, needed):
                if (cost := costs[number] + action.cost) + rest < bound:
                    self._tick()
                    is_covered = any(
                        self._centre.states[other] == after
                        and costs[other] <= cost
                        and (prices[other] <= prices[number]).all()
                        for other in covers[number]
                    )
                    require(is_covered, "a successor is not covered")

    def verify_goal(self, bound: float) -> None:
        goals = [self._goals_of(side) for side in range(len(self._leaves))]
        for number in np.flatnonzero(self._centre.where(self._goal[CENTRE])).tolist():
            cost = self._proof.costs[number]
            for states in goals:
                price = int(self._proof.prices[number][states].min(initial=UNREACHED))
                if price == UNREACHED:
                    break
                cost += price
            else:
                require(cost >= bound, "a node has a cheaper plan")

    def _goals_of(self, side: int) -> NDArray[Any]:
        first: int = self._firsts[side]
        return first + np.flatnonzero(self._leaves[side].where(self._goal[side]))


def _distance(start: int, steps: Sequence[Step], goals: set[int]) -> float:
    onward = defaultdict[int, list[Step]](list)
    for step in steps:
        onward[step.source].append(step)
    heap = [(0, start)]
    while heap:
        cost, state = heapq.heappop(heap)
        if state in goals:
            return cost
        for step in onward.pop(state, ()):
            heapq.heappush(heap, (cost + step.cost, step.target))
    return INFINITE
