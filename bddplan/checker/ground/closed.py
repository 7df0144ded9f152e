"""Checks a list of single states, as A* leaves it, many states at a time.

Each state of a plan below the bound is listed at no more than the plan's cost so far, since its
estimate leaves no other way. None of them is a goal. So there is no such plan. With stubborn sets
the same holds of some order of the plan's steps.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bddplan.checker.claims.stubborn import Dependencies
from bddplan.checker.claims.tables import TableChecker
from bddplan.checker.claims.variables import steps_of
from bddplan.checker.ground.estimates import Estimates
from bddplan.checker.ground.orbits import Orbits
from bddplan.checker.ground.reducing import Reduced
from bddplan.checker.ground.truth import Truth
from bddplan.claims import DEAD_END, require
from bddplan.proofs import Closed, Tick
from bddplan.task import INFINITE, TRUE, Action, Task, places

Array: TypeAlias = NDArray[Any]

# So many bytes of states are expanded at once, and so many of successors are looked at.
STATE_BYTES, SUCCESSOR_BYTES = 2**24, 2**22
# The stubborn sets of those states take a bit for each action, and at most so many.
STUBBORN_BITS = 2**29


def verify_closed(reduced: Reduced, proof: Closed, bound: float, tick: Tick) -> None:
    # Dear actions are made cheaper, to fit into a word. A bound that holds then holds all the more.
    actions = [a._replace(cost=min(a.cost, DEAD_END - 1)) for a in reduced.task.actions]
    task, values = replace(reduced.task, actions=tuple(actions)), reduced.values(proof.variables)
    highest = int(proof.costs.max(initial=0))
    require(highest < DEAD_END and (bound == INFINITE or bound < DEAD_END), "a cost is too high")
    require(not task.unknown, "single states need a known start")
    checker = TableChecker(task, steps_of(task, values), values, reduced.on_plans)
    orbits = Orbits(reduced, proof, tick) if proof.swaps else None
    check = _Check(task, proof, bound, Estimates(proof, checker, tick), orbits, tick)
    start = np.zeros((1, check.states.shape[1]), check.states.dtype)
    for fluent in task.initial.intersection(task.fluents):
        start[0, check.place[fluent][0]] = check.place[fluent][1]
    require(not len(check.uncovered(start, np.zeros(1, np.int64))), "the start is not listed")
    for successors, costs, parents in check.successors():
        left = check.uncovered(successors, costs)
        if orbits and len(left):
            twins = orbits.best_twins(successors[left], check.states[parents[left]])
            left = check.uncovered(twins, costs[left])
        require(not len(left), "a successor is neither listed nor too dear")


class _Check:
    def __init__(
        self,
        task: Task,
        proof: Closed,
        bound: float,
        estimates: Estimates,
        orbits: Orbits | None,
        tick: Tick,
    ) -> None:
        self._task, self._proof, self._bound, self._tick = task, proof, bound, tick
        self._estimates, self._orbits = estimates, orbits
        self._dependencies = Dependencies(task) if proof.stubborn else None
        self.place = places(proof.variables)
        # Rows are filled up to whole words, for hashing.
        columns = len(proof.variables)
        self.states = np.pad(np.ascontiguousarray(proof.states), ((0, 0), (0, 8 - columns % 8)))
        words = self.states.shape[1] * self.states.itemsize // 8
        self._mixers = np.random.default_rng(0).integers(0, 2**64, words, np.uint64) | np.uint64(1)
        hashes = self._hashes(self.states)
        self._order = np.argsort(hashes)
        self._sorted = hashes[self._order]

    def successors(self) -> Iterator[tuple[Array, ...]]:
        """Some at a time, with their costs and the positions of their parents."""
        row_bytes = self.states.shape[1] * self.states.itemsize
        found: list[tuple[Array, ...]] = []
        count, size = 0, max(64, STATE_BYTES // row_bytes)
        if self._dependencies:
            size = min(size, max(64, STUBBORN_BITS // len(self._dependencies.needs)))
        inner = self.states, self._proof.costs
        for first in range(0, len(self._proof.costs), size):
            states, costs = (own[first : first + size] for own in inner)
            truth = self._truth(states)
            require(not truth.of(self._task.goal).any(), "a listed state is a goal state")
            for action, tried in zip(self._task.actions, self._tried(truth), strict=True):
                self._tick()
                if len(sources := _members(truth.of(action.precondition) & tried)):
                    rows = self._after(action, states.take(sources, axis=0), sources, truth)
                    found.append((rows, costs[sources] + action.cost, first + sources))
                    count += len(sources)
                if count * row_bytes > SUCCESSOR_BYTES:
                    yield _joined(found)
                    found, count = [], 0
        if found:
            yield _joined(found)

    def uncovered(self, states: Array, costs: Array) -> Array:
        """One is covered if it is too dear, or what stands for it is too dear or listed."""
        standing = self._orbits.represented(states) if self._orbits else states
        left = self._unlisted(standing, costs)
        for own in (states, standing) if self._orbits else (states,):
            left = left[self._estimates.within(own.take(left, axis=0), costs[left], self._bound)]
        return left

    def _tried(self, truth: Truth) -> Iterator[Array]:
        """For each action, the states in which it counts."""
        every = truth.of(TRUE)
        if not self._dependencies:
            yield from [every] * len(self._task.actions)
            return
        holds = {f: int.from_bytes(truth.of(f).tobytes()) for f in self._task.fluents}
        for states in self._dependencies.sets(int.from_bytes(every.tobytes()), holds, self._tick):
            yield np.frombuffer(states.to_bytes(every.nbytes), np.uint64)

    def _unlisted(self, states: Array, costs: Array) -> Array:
        """The positions of those that are not listed at these costs or less."""
        if not len(self.states):
            return np.arange(len(states))
        order = np.argsort(hashes := self._hashes(states))
        match = self._order[np.searchsorted(self._sorted, hashes[order]) % len(self._order)]
        listed, given = self.states.take(match, axis=0), states.take(order, axis=0)
        same = (listed.view(np.uint64) == given.view(np.uint64)).all(1)
        return order[np.flatnonzero(~(same & (self._proof.costs[match] <= costs[order])))]

    def _truth(self, states: Array) -> Truth:
        def bits(holds: Array) -> Array:
            packed = np.packbits(holds, bitorder="little")
            return np.pad(packed, (0, -len(packed) % 8)).view(np.uint64)

        columns = np.ascontiguousarray(states.T)
        fluents = {f: bits(columns[v] == value) for f, (v, value) in self.place.items()}
        return Truth(
            self._task, fluents, bits(np.ones(len(states), bool)), np.array_equal, self._tick
        )

    def _after(self, action: Action, rows: Array, sources: Array, truth: Truth) -> Array:
        """Deletes come first, as an add wins. A variable that needs a value is never emptied."""
        effects = [
            (slice(None) if condition == TRUE else _at(truth.of(condition), sources), adds, deletes)
            for condition, adds, deletes in action.all_effects()
        ]
        for where, _, deletes in effects:
            for v, value in map(self.place.__getitem__, deletes):
                if not self._proof.variables[v].exactly_one:
                    rows[where, v] *= rows[where, v] != value
        for where, adds, _ in effects:
            for v, value in map(self.place.__getitem__, adds):
                rows[where, v] = value
        return rows

    def _hashes(self, states: Array) -> Array:
        words = states.view(np.uint64)
        hashes: Array = (words ^ words >> np.uint64(29)) @ self._mixers
        return hashes


def _members(bits: Array) -> Array:
    if not len(words := np.flatnonzero(bits)):
        return words
    found = np.flatnonzero(np.unpackbits(bits[words].view(np.uint8), bitorder="little").view(bool))
    members: Array = words[found >> 6] << 6 | found & 63
    return members


def _at(bits: Array, positions: Array) -> Array:
    """Which of the positions are set, by their place among those."""
    return np.flatnonzero(bits.view(np.uint8)[positions >> 3] >> (positions & 7) & 1)


def _joined(found: list[tuple[Array, ...]]) -> tuple[Array, ...]:
    return tuple(map(np.concatenate, zip(*found, strict=True)))
