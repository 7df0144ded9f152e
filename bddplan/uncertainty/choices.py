"""What the policy searches share: actions with their outcomes, and rules."""

from collections.abc import Iterable
from typing import NamedTuple

from bddplan.analysis.bitsets import members
from bddplan.task import Task


class Rule(NamedTuple):
    """Where the atoms of one bit set hold and those of the other do not, take this action."""

    true: int
    false: int
    action: int


def outcomes_by_action(task: Task) -> dict[int, list[int]]:
    """An action goes by the number of its first outcome."""
    first: dict[tuple[str, ...], int] = {}
    outcomes: dict[int, list[int]] = {}
    for number, action in enumerate(task.actions):
        outcomes.setdefault(first.setdefault(action.name, number), []).append(number)
    return outcomes


class Rules:
    """A list of rules that finds the first one for a state."""

    def __init__(self, rules: Iterable[Rule] = ()) -> None:
        self.listed: list[Rule] = []
        self._filed: dict[int, list[tuple[int, int, int]]] = {}
        self._uses: dict[int, int] = {}
        self._keys = 0
        for rule in rules:
            self.append(rule)

    def append(self, rule: Rule) -> None:
        """It is filed under the one of its atoms that other rules mention least."""
        atoms = members(rule.true)
        key = min(atoms, key=lambda atom: self._uses.get(atom, 0), default=-1)
        self._uses.update({atom: self._uses.get(atom, 0) + 1 for atom in atoms})
        self._filed.setdefault(key, []).append((len(self.listed), rule.true, rule.false))
        self._keys |= 1 << key if key >= 0 else 0
        self.listed.append(rule)

    def first(self, state: int) -> int | None:
        best = None
        for key in (-1, *members(state & self._keys)):
            for place, true, false in self._filed.get(key, ()):
                if state & true == true and not state & false:
                    best = place if best is None else min(best, place)
                    break
        return best
