"""Checks a list of single states, as A* leaves it, many states at a time.

Each state of a plan below the bound is listed at no more than the plan's cost so far, since its
estimate leaves no other way. None of them is a goal. So there is no such plan.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import prod
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bddplan.task import INFINITE, TRUE, Action, Task, places
from bddplan.verifier.claims.kinds import DEAD_END, Pattern, Potentials, Tables, require
from bddplan.verifier.claims.tables import TableChecker
from bddplan.verifier.claims.variables import steps_of, verify_potentials
from bddplan.verifier.ground.landmarks import rim_estimates
from bddplan.verifier.ground.orbits import Orbits
from bddplan.verifier.ground.reducing import Reduced
from bddplan.verifier.ground.truth import Truth
from bddplan.verifier.proofs import Closed, Tick

Array: TypeAlias = NDArray[Any]

# So many bytes of states are expanded at once, and so many of successors are looked at.
STATE_BYTES, SUCCESSOR_BYTES = 2**24, 2**22
# With no more tables in a sum, and with no cost above DEAD_END, all sums fit into 64 bits.
MAX_TABLES = 2**14


def verify_closed(reduced: Reduced, proof: Closed, bound: float, tick: Tick) -> None:
    # Dear actions are made cheaper, to fit into a word. A bound that holds then holds all the more.
    actions = [a._replace(cost=min(a.cost, DEAD_END - 1)) for a in reduced.task.actions]
    task, values = replace(reduced.task, actions=tuple(actions)), reduced.values(proof.variables)
    highest = int(proof.costs.max(initial=0))
    require(highest < DEAD_END and (bound == INFINITE or bound < DEAD_END), "a cost is too high")
    require(not task.unknown, "single states need a known start")
    checker = TableChecker(task, steps_of(task, values), values, reduced.on_plans)
    if own := proof.potentials:
        small = max(map(abs, [own.initial, *own.weights.values()])) < DEAD_END
        require(small and len(task.fluents) < MAX_TABLES, "a weight is out of range")
        verify_potentials(task, Potentials(own.weights, own.initial, checker.steps), values)
    check = _Check(task, proof, bound, checker, tick)
    represented = Orbits(reduced, proof, tick).represented if proof.swaps else lambda own: own
    start = np.zeros((1, check.states.shape[1]), check.states.dtype)
    for fluent in task.initial.intersection(task.fluents):
        start[0, check.place[fluent][0]] = check.place[fluent][1]
    require(check.are_covered(represented(start), np.zeros(1, np.int64)), "the start is not listed")
    for successors, costs in check.successors():
        require(
            check.are_covered(represented(successors), costs),
            "a successor is neither listed nor too dear",
        )


class _Check:
    def __init__(
        self, task: Task, proof: Closed, bound: float, checker: TableChecker, tick: Tick
    ) -> None:
        self._task, self._proof, self._bound, self._tick = task, proof, bound, tick
        self._checker, self._verified_sums = checker, 0
        self.place = places(proof.variables)
        self._sizes = [len(variable.values()) for variable in proof.variables]
        # Rows are filled up to whole words, for hashing.
        columns = len(self._sizes)
        states, self._costs = proof.states, proof.costs
        if proof.rim:
            # A state of the rim is listed too, at the cost from which it is too dear.
            h = rim_estimates(task, proof, proof.rim, tick)
            dear = np.where(h == DEAD_END, 0, 2**62 if bound == INFINITE else int(bound) - h)
            states = np.concatenate([states, proof.rim.states])
            self._costs = np.concatenate([proof.costs, dear])
        self.states = np.pad(np.ascontiguousarray(states), ((0, 0), (0, 8 - columns % 8)))
        words = self.states.shape[1] * self.states.itemsize // 8
        self._mixers = np.random.default_rng(0).integers(0, 2**64, words, np.uint64) | np.uint64(1)
        hashes = self._hashes(self.states)
        self._order = np.argsort(hashes)
        self._sorted = hashes[self._order]

    def successors(self) -> Iterator[tuple[Array, Array]]:
        row_bytes = self.states.shape[1] * self.states.itemsize
        found: list[tuple[Array, Array]] = []
        count, size = 0, max(64, STATE_BYTES // row_bytes)
        inner = self.states[: len(self._proof.costs)], self._proof.costs
        for first in range(0, len(self._proof.costs), size):
            states, costs = (own[first : first + size] for own in inner)
            truth = self._truth(states)
            require(not truth.of(self._task.goal).any(), "a listed state is a goal state")
            for action in self._task.actions:
                self._tick()
                if len(sources := _members(truth.of(action.precondition))):
                    rows = self._after(action, states.take(sources, axis=0), sources, truth)
                    found.append((rows, costs[sources] + action.cost))
                    count += len(sources)
                if count * row_bytes > SUCCESSOR_BYTES:
                    yield _joined(found)
                    found, count = [], 0
        if found:
            yield _joined(found)

    def are_covered(self, states: Array, costs: Array) -> bool:
        """Whether each state is listed at no higher cost, or is too dear with its estimate."""
        if len(self.states):
            hashes = self._hashes(states)
            order = np.argsort(hashes)
            states, costs = states.take(order, axis=0), costs[order]
            match = self._order[np.searchsorted(self._sorted, hashes[order]) % len(self._order)]
            same = (self.states.take(match, axis=0).view(np.uint64) == states.view(np.uint64)).all(
                1
            )
            left = np.flatnonzero(~(same & (self._costs[match] <= costs)))
            states, costs = states.take(left, axis=0), costs[left]
        endless = self._bound == INFINITE
        needed = np.full(len(costs), DEAD_END) if endless else int(self._bound) - costs
        columns, needed = np.ascontiguousarray(states[needed > 0].T), needed[needed > 0]
        if (own := self._proof.potentials) and not endless:
            start = self._task.initial.intersection(self._task.fluents)
            estimates = np.full(len(needed), own.initial - sum(map(own.weights.__getitem__, start)))
            for variable, column in zip(self._proof.variables, columns, strict=False):
                estimates += np.array([own.weights[x] for x in variable.values()]).take(column)
            columns, needed = columns[:, estimates < needed], needed[estimates < needed]
        for tables in self._sums() if len(needed) else ():
            estimates = np.zeros(len(needed), np.int64)
            for pattern, table in tables.items():
                index = columns[pattern[0]].astype(np.int32)
                for v in pattern[1:]:
                    index *= self._sizes[v]
                    index += columns[v]
                # Only a single entry can say that there is no way to the goal at all.
                (np.maximum if endless else np.add)(estimates, table.take(index), out=estimates)
            left = np.flatnonzero(estimates < needed)
            columns, needed = columns.take(left, axis=1), needed[left]
            if not len(needed):
                break
        return not len(needed)

    def _sums(self) -> Iterator[Mapping[Pattern, Array]]:
        """Each is verified before it is first used."""
        for number, tables in enumerate(self._proof.sums):
            self._tick()
            if number == self._verified_sums:
                require(len(tables) <= MAX_TABLES, "a sum has too many tables")
                for pattern, table in tables.items():
                    ascending = pattern and list(pattern) == sorted(set(pattern))
                    entries = prod(self._sizes[v] for v in pattern)
                    require(ascending and len(table) == entries < 2**31, "a table is misshapen")
                self._checker.verify(Tables(self._checker.steps, tables))
                self._verified_sums += 1
            yield tables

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


def _joined(found: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    return np.concatenate([rows for rows, _ in found]), np.concatenate([own for _, own in found])
