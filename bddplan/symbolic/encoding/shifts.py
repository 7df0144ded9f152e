"""Cuts actions into pieces by how they change a potential heuristic."""

from collections.abc import Iterable
from functools import cache

from bddplan.bdd.protocol import Bdd
from bddplan.symbolic.encoding.relations import Relation
from bddplan.symbolic.encoding.space import StateSpace
from bddplan.verifier.claims.kinds import Potentials, Value


class Shifts:
    """The heuristic is consistent on every step of a plan, so a piece where it is not can go."""

    def __init__(self, space: StateSpace, potentials: Potentials) -> None:
        self._space, self._weights, steps = space, potentials.weights, potentials.steps
        self._changes = steps.changes
        self._own = [space.owner[variable.fluents[0]] for variable in steps.variables]
        self._by_shift = cache(self._by_shift_uncached)

    def whole(self, number: int) -> tuple[int, list[tuple[int, Value]]] | None:
        """If the action is one piece: its shift, and the old values of the variables it sets."""
        shift, olds = 0, []
        for v, changes in self._changes[number].items():
            if len(changes) != 1:
                return None
            [(old, new)] = changes
            shift += self._weights[new] - self._weights[old]
            olds.append((self._own[v], old))
        return (shift, olds) if self._space.task.actions[number].cost + shift >= 0 else None

    def pieces(self, number: int, relation: Relation) -> list[tuple[int, Relation]]:
        space, (first, *rest) = self._space, relation.factors
        shifts = {0: first.bdd}
        for v, changes in self._changes[number].items():
            grown: dict[int, Bdd] = {}
            for so_far, piece in shifts.items():
                for shift, condition in self._by_shift(self._own[v], changes).items():
                    if (bdd := piece & condition) != space.false:
                        total = so_far + shift
                        grown[total] = grown[total] | bdd if total in grown else bdd
            shifts = grown
        return [
            (shift, Relation(space, [first._replace(bdd=bdd), *rest]))
            for shift, bdd in shifts.items()
            if space.task.actions[number].cost + shift >= 0
        ]

    def _by_shift_uncached(self, v: int, changes: Iterable[tuple[Value, Value]]) -> dict[int, Bdd]:
        """One variable's possible transitions, by how much they change its weight."""
        space, by_shift = self._space, dict[int, Bdd]()
        for old, new in changes:
            shift, step = (
                self._weights[new] - self._weights[old],
                space.now[v][old] & space.after[v][new],
            )
            by_shift[shift] = by_shift.get(shift, space.false) | step
        return by_shift
