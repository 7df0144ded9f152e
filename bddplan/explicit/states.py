"""Single states and their successors. A state is the bit set of the atoms that hold."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from bddplan.analysis.bitsets import bitset, members
from bddplan.task import (
    Action,
    Formula,
    Path,
    Task,
    conjunction_of,
    is_recursive,
    literals_in,
    required,
)


class Test(NamedTuple):
    """A formula: these atoms hold, those do not, and one test of each choice passes."""

    true: int
    false: int
    choices: tuple[tuple["Test", ...], ...]


# A derived atom as a bit set, and one way to derive it.
Clause = tuple[int, Test]


def test_of(formula: Formula) -> Test:
    true, false, choices = 0, 0, []
    for part in conjunction_of(formula):
        if not isinstance(part, int):
            choices.append(tuple(map(test_of, (part,) if part.conjunctive else part.parts)))
        elif part >= 0:
            true |= 1 << part
        else:
            false |= 1 << ~part
    return Test(true, false, tuple(choices))


def passes(test: Test, state: int) -> bool:
    true, false, choices = test
    if state & true != true or state & false:
        return False
    for choice in choices:
        for option in choice:
            if passes(option, state):
                break
        else:
            return False
    return True


class States:
    """A state includes its derived atoms. Atoms that the task does not know start as false."""

    def __init__(self, task: Task) -> None:
        self.task, self.goal = task, test_of(task.goal)
        self._basic = bitset(task.fluents)
        self._strata = [_clauses(stratum) for stratum in task.strata if stratum]
        self.start = self.derived(bitset(task.initial.intersection(task.fluents)))
        self.preconditions = [test_of(action.precondition) for action in task.actions]
        self._effects: dict[int, tuple[int, int, list[tuple[Test, int, int]]]] = {}
        # Each action is filed under one atom that it needs, if possible one that seldom holds.
        self._filed: dict[int, list[tuple[int, int, bool]]] = {}
        for number, test in enumerate(self.preconditions):
            key = min(members(test.true), key=self._crowding, default=-1)
            entry = number, test.true, not (test.false or test.choices)
            self._filed.setdefault(key, []).append(entry)
        self._keys = bitset(key for key in self._filed if key >= 0)

    def applicable(self, state: int) -> list[int]:
        return [
            number
            for key in (-1, *members(state & self._keys))
            for number, true, plain in self._filed.get(key, ())
            if state & true == true and (plain or passes(self.preconditions[number], state))
        ]

    def is_goal(self, state: int) -> bool:
        return passes(self.goal, state)

    def applies(self, number: int, state: int) -> bool:
        return passes(self.preconditions[number], state)

    def after(self, number: int, state: int) -> int:
        if number not in self._effects:
            action = self.task.actions[number]
            effects = [(test_of(c), bitset(a), bitset(d)) for c, a, d in action.effects]
            self._effects[number] = bitset(action.adds), bitset(action.deletes), effects
        adds, deletes, conditional = self._effects[number]
        for test, more_adds, more_deletes in conditional:
            if passes(test, state):
                adds, deletes = adds | more_adds, deletes | more_deletes
        state = state & ~deletes | adds
        return self.derived(state) if self._strata else state

    def successors(self, state: int) -> list[tuple[int, int]]:
        """Each applicable action's number and result, in the order of the numbers."""
        return [(number, self.after(number, state)) for number in sorted(self.applicable(state))]

    def fluents(self, state: int) -> frozenset[int]:
        return frozenset(members(state & self._basic))

    def along(self, numbers: Iterable[int]) -> list[int]:
        """The start, and the state after each step."""
        visited = [self.start]
        for number in numbers:
            visited.append(self.after(number, visited[-1]))
        return visited

    def followed(self, actions: Sequence[Action], state: int) -> tuple[list[int], int]:
        """This task's actions with the same keys, as far as they go, and their result."""
        numbers = []
        for action in actions:
            alike = (n for n in self.applicable(state) if self.task.actions[n].key == action.key)
            if (number := next(alike, None)) is None:
                break
            numbers.append(number)
            state = self.after(number, state)
        return numbers, state

    def replayed(self, actions: Sequence[Action]) -> list[int] | None:
        """The same plan in this task's actions, if it is one."""
        numbers, state = self.followed(actions, self.start)
        return numbers if passes(self.goal, state) else None

    def named(self, steps: Iterable[tuple[str, ...]]) -> Path | None:
        """The plan with these steps, if they make one. A step that has no action is left out."""
        actions, numbers, state = self.task.actions, [], self.start
        for words in steps:
            ways = [number for number in self.applicable(state) if actions[number].name == words]
            for number in sorted(ways, key=lambda way: actions[way].cost)[:1]:
                numbers.append(number)
                state = self.after(number, state)
        return self.task.path(numbers) if passes(self.goal, state) else None

    def cost(self, numbers: Iterable[int]) -> int:
        return sum(self.task.actions[number].cost for number in numbers)

    def derived(self, state: int) -> int:
        """A rule that needs an atom of its own stratum is looked at only when that has come."""
        state &= self._basic
        for first, waiting in self._strata:
            due = list(first)
            for head, body in due:
                if not state & head and passes(body, state):
                    state |= head
                    due += waiting.get(head, ())
        return state

    def _crowding(self, atom: int) -> tuple[bool, int]:
        return atom in self.task.initial, len(self._filed.get(atom, ()))


def _clauses(stratum: Mapping[int, Formula]) -> tuple[list[Clause], dict[int, list[Clause]]]:
    """The rules to start with, and for each atom, those to look at again once it holds."""
    if not is_recursive(stratum):
        return [(1 << head, test_of(body)) for head, body in stratum.items()], {}
    first, waiting = list[Clause](), dict[int, list[Clause]]()
    for head, body in stratum.items():
        for part in (body,) if isinstance(body, int) or body.conjunctive else body.parts:
            clause = 1 << head, test_of(part)
            if stratum.keys().isdisjoint(required(part)):
                first.append(clause)
            for atom in stratum.keys() & literals_in(part):
                waiting.setdefault(1 << atom, []).append(clause)
    return first, waiting
