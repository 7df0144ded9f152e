"""Verifies that two objects are interchangeable: swapping them keeps the actions and the goal."""

from collections.abc import Hashable

from bddplan.task import Action, Formula, Task


class Symmetries:
    def __init__(self, task: Task) -> None:
        self._task = task
        self._numbers = {task.atoms[atom]: atom for atom in (*task.fluents, *task.rules())}
        self._same = {atom: atom for atom in self._numbers.values()}
        self._actions = {_shape(action, {}, self._same) for action in task.actions}

    def swap(self, one: str, other: str) -> dict[int, int] | None:
        """Where the swap takes each atom, or None if it is no symmetry."""
        task, names, moved = self._task, {one: other, other: one}, {}
        for (predicate, *arguments), atom in self._numbers.items():
            image = self._numbers.get((predicate, *[names.get(x, x) for x in arguments]))
            if image is None:
                return None
            moved[atom] = image
        rules = task.rules()
        kept = (
            _formula(task.goal, moved) == _formula(task.goal, self._same)
            and all(
                _formula(rules[h], moved) == _formula(rules[moved[h]], self._same) for h in rules
            )
            and all(_shape(action, names, moved) in self._actions for action in task.actions)
        )
        return moved if kept else None


def _formula(formula: Formula, moved: dict[int, int]) -> Hashable:
    if isinstance(formula, int):
        return moved[formula] if formula >= 0 else ~moved[~formula]
    return formula.conjunctive, frozenset(_formula(part, moved) for part in formula.parts)


def _shape(action: Action, names: dict[str, str], moved: dict[int, int]) -> Hashable:
    effects = frozenset(
        (
            _formula(condition, moved),
            frozenset(map(moved.get, adds)),
            frozenset(map(moved.get, deletes)),
        )
        for condition, adds, deletes in action.all_effects()
    )
    name = action.name[0], *[names.get(x, x) for x in action.name[1:]]
    return name, action.cost, _formula(action.precondition, moved), effects
