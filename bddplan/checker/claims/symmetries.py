"""Verifies that some atoms may change places, as those of two interchangeable objects do."""

from collections.abc import Collection, Hashable, Sequence
from functools import cached_property

from bddplan.checker.claims.matrix import Matrix
from bddplan.claims import Interchangeable, Swap, require
from bddplan.task import INFINITE, Action, Formula, Group, Task, atom_of, literals_in


class SwapChecker:
    """For one task. `matrices` and the `whole` groups are all that is known of its states."""

    def __init__(self, task: Task, matrices: Sequence[Matrix], whole: Collection[Group]) -> None:
        self.task, self._matrices, self._rules = task, matrices, task.rules()
        self._fluents, self._whole = set(task.fluents), {frozenset(g.fluents) for g in whole}
        self._goal = _formula(task.goal, {})

    @cached_property
    def _index(self) -> tuple[dict[Hashable, int], dict[int, list[int]]]:
        """The least cost of each behaviour, and the actions that use each atom."""
        least, users = dict[Hashable, int](), dict[int, list[int]]()
        for number, action in enumerate(self.task.actions):
            behaviour = _behaviour(action, {})
            least[behaviour] = min(action.cost, least.get(behaviour, action.cost))
            conditions = action.precondition, *[effect.condition for effect in action.effects]
            read = [atom_of(x) for condition in conditions for x in literals_in(condition)]
            for atom in {*read, *action.touched()}:
                users.setdefault(atom, []).append(number)
        return least, users

    @cached_property
    def _shapes(self) -> set[Hashable]:
        return {_shape(action, {}, {}) for action in self.task.actions}

    def verify_interchangeable(self, claim: Interchangeable) -> None:
        task, names = self.task, {claim.one: claim.other, claim.other: claim.one}
        numbers = {task.atoms[atom]: atom for atom in (*task.fluents, *self._rules)}
        images = {(x[0], *map(names.get, x[1:], x[1:])): atom for x, atom in numbers.items()}
        require(images.keys() == numbers.keys(), "an atom has no counterpart")
        moved = {atom: numbers[image] for image, atom in images.items()}
        self._require_same_goal_and_rules(moved)
        kept = all(_shape(action, names, moved) in self._shapes for action in task.actions)
        require(kept, "an action has no counterpart")

    def _require_same_goal_and_rules(self, moved: dict[int, int]) -> None:
        rules = self._rules
        require(_formula(self.task.goal, moved) == self._goal, "a swap changes the goal")
        for head, body in rules.items():
            same = _formula(body, moved) == _formula(rules[moved.get(head, head)], {})
            require(same, "a swap changes a rule")

    def verify(self, claim: Swap) -> None:
        task, rules = self.task, self._rules
        moved = dict(claim.pairs) | {b: a for a, b in claim.pairs}
        require(len(moved) == 2 * len(claim.pairs), "an atom is swapped twice")
        for kind in (self._fluents, rules):
            require(all((a in kind) == (b in kind) for a, b in claim.pairs), "atoms are unlike")
        self._require_same_goal_and_rules(moved)
        for group in self._whole:
            require(
                frozenset(map(moved.get, group, group)) in self._whole, "a swap changes a group"
            )
        literals = [*claim.pairs, *[(~a, ~b) for a, b in claim.pairs]]
        for matrix in self._matrices:
            _require_same_mutexes(matrix, literals)
        # The actions come last, as they take longest.
        least, users = self._index
        for number in {number for atom in moved for number in users.get(atom, ())}:
            action = task.actions[number]
            cost = least.get(_behaviour(action, moved), INFINITE)
            require(cost <= action.cost, "an action has no counterpart")


def _require_same_mutexes(matrix: Matrix, pairs: Sequence[tuple[int, int]]) -> None:
    """The matrix is symmetric, so the rows of the facts that move say it all."""
    require(all((a in matrix.row) == (b in matrix.row) for a, b in pairs), "facts are unlike")
    pairs = [(a, b) for a, b in pairs if a in matrix.row]
    masks = [matrix.bit[a] | matrix.bit[b] for a, b in pairs]
    for a, b in pairs:
        row = matrix.row[a]
        for mask in masks:
            row ^= mask if (row & mask).bit_count() == 1 else 0
        require(row == matrix.row[b], "a swap changes the mutexes")


def _formula(formula: Formula, moved: dict[int, int]) -> Hashable:
    if isinstance(formula, int):
        return moved.get(formula, formula) if formula >= 0 else ~moved.get(~formula, ~formula)
    parts = [
        moved.get(part, part) if isinstance(part, int) and part >= 0 else _formula(part, moved)
        for part in formula.parts
    ]
    return formula.conjunctive, frozenset(parts)


def _behaviour(action: Action, moved: dict[int, int]) -> Hashable:
    def atoms(originals: Sequence[int]) -> Hashable:
        return frozenset(map(moved.get, originals, originals))

    effects = [
        (_formula(x, moved), atoms(adds), atoms(deletes)) for x, adds, deletes in action.effects
    ]
    always = _formula(action.precondition, moved), atoms(action.adds), atoms(action.deletes)
    return *always, frozenset(effects)


def _shape(action: Action, names: dict[str, str], moved: dict[int, int]) -> Hashable:
    name = action.name[0], *[names.get(x, x) for x in action.name[1:]]
    return name, action.cost, _behaviour(action, moved)
