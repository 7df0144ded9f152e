"""The task's dynamics in one state space: the moves that each direction of search makes."""

import math
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

from bddplan.bdd.protocol import Bdd
from bddplan.checking.claims import Potentials, Value
from bddplan.encoding.actions import Cluster, action_relation
from bddplan.encoding.constraints import Constraints
from bddplan.encoding.relations import Relation, merge
from bddplan.encoding.space import StateSpace

# Actions built between two pauses.
BATCH = 200


class Move(NamedTuple):
    """All transitions with one cost and one change of the heuristic, as a partitioned relation."""

    cost: int
    shift: int
    parts: Sequence[Relation]


Building = Generator[None, None, list[Move]]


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
        self._moves: dict[bool, list[Move]] = {}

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
        """Without constraints, both directions share their moves."""
        key = forward or self._constraints is None
        if key not in self._moves:
            self._moves[key] = yield from self._merged(lambda n: [(0, self._constrained(n, key))])
        return self._moves[key]

    def moves_at_once(self, forward: bool) -> list[Move]:
        for _ in self.moves(forward):
            self.space.engine.tidy_up()
        return self._moves[forward or self._constraints is None]

    def guided_moves(self, potentials: Potentials) -> Building:
        """Forward moves, with each action cut into pieces by how they change the heuristic.

        The heuristic is consistent on every step of every plan, so a piece where it is not can go.
        """
        space, steps = self.space, potentials.steps
        own = [space.owner[variable.fluents[0]] for variable in steps.variables]
        by_shift = cache(partial(_by_shift, space, potentials.weights))

        def pieces(number: int) -> Iterable[tuple[int, Relation]]:
            action, relation = space.task.actions[number], self._constrained(number, forward=True)
            first, *rest = relation.factors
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

        return (yield from self._merged(pieces))

    def _constrained(self, number: int, forward: bool) -> Relation:
        relation, constraints = self.relation(number), self._constraints
        if constraints is None:
            return relation
        action = self.space.task.actions[number]
        condition = constraints.forward(action) if forward else constraints.backward(action)
        return relation if condition == self.space.true else relation.where(condition)

    def _merged(self, pieces: Callable[[int], Iterable[tuple[int, Relation]]]) -> Building:
        alike: dict[tuple[int, int], list[Relation]] = {}
        for number, action in enumerate(self.space.task.actions):
            for shift, relation in pieces(number):
                alike.setdefault((action.cost, shift), []).append(relation)
            if action.effects or number % BATCH == BATCH - 1:
                yield
        moves = []
        for cost, shift in sorted(alike):
            moves.append(Move(cost, shift, (yield from merge(alike[cost, shift], self._threshold))))
        return moves


def _by_shift(
    space: StateSpace, weights: Mapping[Value, int], v: int, changes: Iterable[tuple[Value, Value]]
) -> dict[int, Bdd]:
    """One variable's possible transitions, by how much they change its weight."""
    by_shift: dict[int, Bdd] = {}
    for old, new in changes:
        shift = weights[new] - weights[old]
        by_shift[shift] = by_shift.get(shift, space.false) | space.now[v][old] & space.after[v][new]
    return by_shift
