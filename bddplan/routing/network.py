"""Finds the travellers and the carriers of a task, by the shape of its actions.

A traveller is a set of fluents, its values, that lead one after another to a part of the goal, and
that nothing else reads. A carrier is a state variable that the travellers' steps wait for, and that
every action moves from one known value to another.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bddplan.task import Action, Formula, Group, Task, owners, required

# At least this share of the goal must be about travellers.
TRAVELLERS_SHARE = 0.5
# Floating point is no use for costs beyond this.
MAX_COST = 10**4
# In a pure task, this share of a sample of so many actions changes one variable.
PURE_SHARE, SAMPLE = 0.9, 50
# Where a traveller is that starts with no value. No literal has this number.
NOWHERE = -(2**62)


class Hop(NamedTuple):
    """An action that leads from one value to another. `waits` are the carriers' that it needs."""

    action: int
    old: int
    new: int
    waits: tuple[int, ...] = ()


class Network(NamedTuple):
    """`needs` has each action's precondition. Carriers go by the numbers of their variables.

    `steps` are the moves of all travellers, and `moves` those of the carriers, by their new value.
    """

    task: Task
    actions: Sequence[Action]
    needs: Sequence[Sequence[int]]
    variables: Sequence[Group]
    owner: dict[int, int]
    travellers: Sequence[Sequence[int]]
    carriers: Sequence[int]
    steps: Sequence[Hop]
    moves: dict[int, list[Hop]]

    def start_of(self, values: Iterable[int]) -> int:
        return min(self.task.initial.intersection(values), default=NOWHERE)

    def is_closed(self) -> bool:
        """Whether the travellers' steps need nothing but their old value and the carriers."""
        return all({x.old, *x.waits}.issuperset(self.needs[x.action]) for x in self.steps)


def is_pure(task: Task) -> bool:
    numbers = range(0, len(task.actions), 1 + len(task.actions) // SAMPLE)
    sample = [task.actions[number] for number in numbers]
    return sum(len(x.adds) == len(x.deletes) == 1 for x in sample) >= PURE_SHARE * len(sample)


def network_of(task: Task, variables: Sequence[Group]) -> Network | None:
    if task.unknown or any(task.strata) or not _is_conjunction(task.goal):
        return None
    actions = []
    for action in task.actions:
        if action.effects or action.cost > MAX_COST or not _is_conjunction(action.precondition):
            return None
        actions.append(action)
    shapes, goal = _Shapes(task, actions, variables), required(task.goal)
    travellers, steps, ends = list[list[int]](), dict[int, Hop](), set(goal)
    for end in [fluent for fluent in goal if fluent in shapes.owner]:
        values = shapes.leading_to(end)
        moves = shapes.steps(values) if len(values & ends) == 1 else None
        if moves and steps.keys().isdisjoint([move.action for move in moves]):
            travellers.append(sorted(values))
            steps |= {move.action: move for move in moves}
    if len(travellers) < TRAVELLERS_SHARE * len(goal):
        return None
    awaited = {number: shapes.awaited(step) for number, step in steps.items()}
    candidates = {shapes.owner[fluent] for fluents in awaited.values() for fluent in fluents}
    carriers = {v: moves for v in sorted(candidates) if (moves := shapes.carrier_moves(v))}
    arrivals = defaultdict[int, list[Hop]](list)
    for move in [move for moves in carriers.values() for move in moves]:
        arrivals[move.new].append(move)
    waiting = [
        step._replace(waits=tuple([f for f in awaited[number] if shapes.owner[f] in carriers]))
        for number, step in steps.items()
    ]
    known = task, actions, shapes.needs, variables, shapes.owner
    return Network(*known, travellers, [*carriers], waiting, arrivals) if carriers else None


class _Shapes:
    def __init__(self, task: Task, actions: Sequence[Action], variables: Sequence[Group]) -> None:
        self._initial, self._actions, self._variables = task.initial, actions, variables
        self.needs = [required(action.precondition) for action in actions]
        self.owner = owners(variables)
        # For each variable, the actions that give it a value, and those that need one.
        self._adders, self._readers = (defaultdict[int, set[int]](set) for _ in range(2))
        for number, (action, needed) in enumerate(zip(actions, self.needs, strict=True)):
            for fluent in action.adds:
                self._adders[self.owner[fluent]].add(number)
            for fluent in needed:
                self._readers[self.owner.get(fluent, NOWHERE)].add(number)

    def leading_to(self, end: int) -> set[int]:
        """The values of its variable, and of those that only serve to change these."""
        chosen, adders = [self.owner[end]], set[int]()
        for variable in chosen:
            adders |= self._adders[variable]
            read = {self.owner.get(f) for n in self._adders[variable] for f in self.needs[n]}
            others = sorted(v for v in read if v is not None and v not in chosen)
            chosen += [v for v in others if self._readers[v] <= adders]
        return {fluent for variable in chosen for fluent in self._variables[variable].fluents}

    def steps(self, values: set[int]) -> list[Hop] | None:
        """None unless each step leads from one value to another, and only steps read any."""
        variables, starts = {self.owner[value] for value in values}, values & self._initial
        adders = set[int]().union(*[self._adders[variable] for variable in variables])
        if len(starts) > 1 or any(not self._readers[variable] <= adders for variable in variables):
            return None
        moves = []
        for number in sorted(adders):
            olds = [f for f in self.needs[number] if f in values] or [NOWHERE] * (not starts)
            news = [fluent for fluent in self._actions[number].adds if fluent in values]
            if len(olds) != 1 or len(news) != 1:
                return None
            moves += [Hop(number, olds[0], news[0])] * (olds != news)
        return moves

    def awaited(self, step: Hop) -> list[int]:
        deletes = self._actions[step.action].deletes
        return [f for f in self.needs[step.action] if f >= 0 and f != step.old and f not in deletes]

    def carrier_moves(self, variable: int) -> list[Hop] | None:
        values = set(self._variables[variable].fluents)
        moves = []
        for number in sorted(self._adders[variable]):
            action, needed = self._actions[number], self.needs[number]
            olds = [f for f in needed if f in values and (f in action.deletes or f in action.adds)]
            news = [fluent for fluent in action.adds if fluent in values]
            if len(olds) != 1 or len(news) != 1:
                return None
            moves += [Hop(number, olds[0], news[0])] * (olds != news)
        return moves if len(values & self._initial) == 1 else None


def _is_conjunction(formula: Formula) -> bool:
    if isinstance(formula, int):
        return True
    return formula.conjunctive and len(required(formula)) == len(formula.parts)
