"""The task's dynamics in one state space: the moves that each direction of search makes."""

import math
import threading
from collections.abc import Generator, Iterable, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

from bddplan.bdd.protocol import Bdd
from bddplan.checking.claims import Potentials, Value
from bddplan.encoding.actions import Cluster, action_relation
from bddplan.encoding.bundles import Bundles
from bddplan.encoding.constraints import Constraints
from bddplan.encoding.relations import Relation, finished, merge
from bddplan.encoding.space import StateSpace
from bddplan.task import Action

# Actions, and bundles of them, that are built between two pauses.
BATCH, BUNDLE_BATCH = 200, 20


class Move(NamedTuple):
    """All transitions with one cost and one change of the heuristic, as a partitioned relation."""

    cost: int
    shift: int
    parts: Sequence[Relation]


Building = Generator[None, None, list[Move]]
# Relations by their cost and their shift.
Alike = dict[tuple[int, int], list[Relation]]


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
        self._updates: dict[object, list[Cluster]] = {}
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
        building = self._building.setdefault(key, _SharedBuilding(self._blind_moves(forward)))
        while (moves := building.step()) is None:
            yield
        return moves

    def moves_at_once(self, forward: bool) -> list[Move]:
        return finished(self.moves(forward), self.space.engine.tidy_up)

    def guided_moves(self, potentials: Potentials) -> Building:
        """Forward moves, with each action cut into pieces by how they change the heuristic.

        The heuristic is consistent on every step of every plan, so a piece where it is not can go.
        """
        space, steps = self.space, potentials.steps
        own = [space.owner[variable.fluents[0]] for variable in steps.variables]
        by_shift = cache(partial(_by_shift, space, potentials.weights))

        def pieces(number: int) -> Iterable[tuple[int, Relation]]:
            action = space.task.actions[number]
            first, *rest = self._where(number, self._condition(action, forward=True)).factors
            shifts = {0: first.bdd}
            for v, changes in steps.changes[number].items():
                grown: dict[int, Bdd] = {}
                for so_far, piece in shifts.items():
                    for shift, condition in by_shift(own[v], changes).items():
                        if (bdd := piece & condition) != space.false:
                            total = so_far + shift
                            grown[total] = grown[total] | bdd if total in grown else bdd
                shifts = grown
            return [
                (shift, Relation(space, [first._replace(bdd=bdd), *rest]))
                for shift, bdd in shifts.items()
                if action.cost + shift >= 0
            ]

        alike: Alike = {}
        for number, action in enumerate(space.task.actions):
            for shift, relation in pieces(number):
                alike.setdefault((action.cost, shift), []).append(relation)
            if action.effects or number % BATCH == BATCH - 1:
                yield
        return (yield from self._merged(alike))

    def _blind_moves(self, forward: bool) -> Building:
        space, alike = self.space, Alike()
        bundles = Bundles(space, self._threshold)
        for number, action in enumerate(space.task.actions):
            condition = self._condition(action, forward)
            if condition != space.true or not bundles.take(action):
                alike.setdefault((action.cost, 0), []).append(self._where(number, condition))
            if action.effects or number % BATCH == BATCH - 1:
                yield
        for number, (cost, relation) in enumerate(bundles.relations()):
            alike.setdefault((cost, 0), []).append(relation)
            if number % BUNDLE_BATCH == BUNDLE_BATCH - 1:
                yield
        return (yield from self._merged(alike))

    def _condition(self, action: Action, forward: bool) -> Bdd:
        constraints = self._constraints
        if not (constraints and self._binds(forward)):
            return self.space.true
        return constraints.forward(action) if forward else constraints.backward(action)

    def _where(self, number: int, condition: Bdd) -> Relation:
        relation = self.relation(number)
        return relation if condition == self.space.true else relation.where(condition)

    def _merged(self, alike: Alike) -> Building:
        moves = []
        for cost, shift in sorted(alike):
            moves.append(Move(cost, shift, (yield from merge(alike[cost, shift], self._threshold))))
        return moves


class _SharedBuilding:
    """Whoever needs the moves takes the next step, on any thread."""

    def __init__(self, building: Building) -> None:
        self._building, self._lock = building, threading.Lock()
        self._moves: list[Move] | None = None

    def step(self) -> list[Move] | None:
        with self._lock:
            try:
                if self._moves is None:
                    next(self._building)
            except StopIteration as stop:
                self._moves = stop.value
            return self._moves


def _by_shift(
    space: StateSpace, weights: Mapping[Value, int], v: int, changes: Iterable[tuple[Value, Value]]
) -> dict[int, Bdd]:
    """One variable's possible transitions, by how much they change its weight."""
    by_shift: dict[int, Bdd] = {}
    for old, new in changes:
        shift = weights[new] - weights[old]
        by_shift[shift] = by_shift.get(shift, space.false) | space.now[v][old] & space.after[v][new]
    return by_shift
