"""The task's dynamics in one state space: the moves that each direction of search makes."""

import math
import threading
from collections.abc import Generator, Sequence
from functools import cache, partial
from typing import NamedTuple

from bddplan.bdd.protocol import Bdd
from bddplan.effort import finished
from bddplan.symbolic.encoding.actions import action_relation, updates_of
from bddplan.symbolic.encoding.bundles import Bundles
from bddplan.symbolic.encoding.constraints import Constraints
from bddplan.symbolic.encoding.relations import Relation, merge
from bddplan.symbolic.encoding.space import StateSpace
from bddplan.task import Action

# Actions, and bundles of them, that are built between two pauses.
BATCH, BUNDLE_BATCH = 200, 20


class CostedRelation(NamedTuple):
    """All transitions with one cost, as a partitioned relation."""

    cost: int
    parts: Sequence[Relation]


Building = Generator[None, None, list[CostedRelation]]


class Model:
    """Building moves yields now and then, so that a search can interleave it or give it up."""

    def __init__(
        self,
        space: StateSpace,
        threshold: float,
        split: bool,
        constraints: Constraints | None,
    ) -> None:
        self.space, self._threshold, self._constraints = space, threshold, constraints
        self._split_above = threshold if split else math.inf
        self._relations: dict[int, Relation] = {}
        self._updates = cache(partial(updates_of, space))
        self._building: dict[bool | None, _SharedBuilding] = {}
        self._binds = cache(constraints.bind if constraints else lambda _: False)

    def relation(self, number: int) -> Relation:
        """The exact relation of one action."""
        if number not in self._relations:
            action = self.space.task.actions[number]
            self._relations[number] = action_relation(
                self.space, action, self._split_above, self._updates
            )
        return self._relations[number]

    def possible_goals(self, states: Bdd) -> Generator[None, None, Bdd]:
        return (yield from self._constraints.goal(states)) if self._constraints else states

    def moves(self, forward: bool) -> Building:
        """Where no constraint binds, both directions share their moves, and the work on them."""
        key = forward if self._binds(forward) else None
        building = self._building.setdefault(key, _SharedBuilding(self._moves(forward)))
        while (moves := building.step()) is None:
            yield
        return moves

    def moves_at_once(self, forward: bool) -> list[CostedRelation]:
        return finished(self.moves(forward), self.space.engine.tidy_up)

    def _moves(self, forward: bool) -> Building:
        space, alike = self.space, dict[int, list[Relation]]()
        bundles = Bundles(space, self._threshold)
        for number, action in enumerate(space.task.actions):
            condition = self._condition(action, forward)
            if not (condition == space.true and bundles.take(action)):
                relation = self.relation(number)
                relation = relation if condition == space.true else relation.where(condition)
                alike.setdefault(action.cost, []).append(relation)
            if action.effects or number % BATCH == BATCH - 1:
                yield
        for number, (cost, bundle) in enumerate(bundles.relations()):
            alike.setdefault(cost, []).append(bundle)
            if number % BUNDLE_BATCH == BUNDLE_BATCH - 1:
                yield
        moves = []
        for cost in sorted(alike):
            moves.append(CostedRelation(cost, (yield from merge(alike[cost], self._threshold))))
        return moves

    def _condition(self, action: Action, forward: bool) -> Bdd:
        constraints = self._constraints
        if not (constraints and self._binds(forward)):
            return self.space.true
        return constraints.forward(action) if forward else constraints.backward(action)


class _SharedBuilding:
    """Whoever needs the moves takes the next step, on any thread."""

    def __init__(self, building: Building) -> None:
        self._building, self._lock = building, threading.Lock()
        self._moves: list[CostedRelation] | None = None

    def step(self) -> list[CostedRelation] | None:
        with self._lock:
            try:
                if self._moves is None:
                    next(self._building)
            except StopIteration as stop:
                self._moves = stop.value
            return self._moves
