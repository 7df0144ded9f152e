"""Finds the travellers and the carriers of a task, by the shape of its actions.

Both are state variables that every action moves from one known value to another. A traveller has a
value in the goal, and nothing waits for it. A carrier is one that a traveller's moves wait for.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from bddplan.task import Action, Formula, Group, Task, owners, required

# At least this share of the goal must be about travellers.
TRAVELLERS_SHARE = 0.5
# Floating point is no use for costs beyond this.
MAX_COST = 10**4
SAMPLE, PURE_SHARE = 50, 0.9


class Move(NamedTuple):
    """An action that changes one variable. `waits` are the carriers' values that it needs."""

    action: int
    old: int
    new: int
    waits: tuple[int, ...] = ()


class Network(NamedTuple):
    """Variables go by their numbers. `needs` has each action's precondition.

    `steps` are the moves of all travellers, and `moves` those of the carriers, by their new value.
    """

    task: Task
    actions: Sequence[Action]
    needs: Sequence[Sequence[int]]
    variables: Sequence[Group]
    owner: dict[int, int]
    travellers: Sequence[int]
    carriers: Sequence[int]
    steps: Sequence[Move]
    moves: dict[int, list[Move]]

    def value_in(self, fluents: frozenset[int] | set[int], variable: int) -> int:
        return min(fluents.intersection(self.variables[variable].fluents))


def is_pure(task: Task) -> bool:
    """Whether nearly all actions change one variable, by a sample of them."""
    numbers = range(0, len(task.actions), 1 + len(task.actions) // SAMPLE)
    sample = [task.actions[number] for number in numbers]
    return sum(len(x.adds) == len(x.deletes) == 1 for x in sample) >= PURE_SHARE * len(sample)


def may_have_network(task: Task, variables: Sequence[Group]) -> bool:
    """By what takes no look at the actions."""
    goal, owner = required(task.goal), owners(variables)
    wide = [f for f in goal if f in owner and len(variables[owner[f]].fluents) > 2]
    is_plain = not (task.unknown or any(task.strata) or task.numbers)
    return is_plain and _is_conjunction(task.goal) and len(wide) >= TRAVELLERS_SHARE * len(goal) > 0


def network_of(task: Task, variables: Sequence[Group]) -> Network | None:
    actions, owner = list(task.actions), owners(variables)
    if any(action.effects or not _is_conjunction(action.precondition) for action in actions):
        return None
    needs = [required(action.precondition) for action in actions]
    moves, odd, awaited = defaultdict[int, list[Move]](list), set[int](), set[int]()
    for number, (action, needed) in enumerate(zip(actions, needs, strict=True)):
        olds = {owner[f]: f for f in needed if f in action.deletes}
        for new in action.adds:
            if (old := olds.pop(owner[new], None)) is None:
                odd.update([owner[new]] * (new not in needed))
            elif old != new:
                moves[owner[new]].append(Move(number, old, new))
        awaited.update([owner[f] for f in needed if f >= 0 and f not in action.deletes])
    starts = [owner[fluent] for fluent in task.initial if fluent in owner]
    if any(action.cost > MAX_COST for action in actions):
        return None
    plain, goal = set(starts) - odd, required(task.goal)
    travellers, steps = list[int](), dict[int, Move]()
    for variable in sorted({owner[f] for f in goal if f >= 0} & plain - awaited):
        if steps.keys().isdisjoint([move.action for move in moves[variable]]):
            travellers.append(variable)
            steps |= {move.action: move for move in moves[variable]}
    for number, step in steps.items():
        kept = [f for f in needs[number] if f >= 0 and f not in actions[number].deletes]
        steps[number] = step._replace(waits=tuple([f for f in kept if owner[f] in plain]))
    carriers = sorted({owner[fluent] for step in steps.values() for fluent in step.waits})
    if not carriers or len(travellers) < TRAVELLERS_SHARE * len(goal):
        return None
    arrivals = defaultdict[int, list[Move]](list)
    for move in [move for carrier in carriers for move in moves[carrier]]:
        arrivals[move.new].append(move)
    return Network(
        task, actions, needs, variables, owner, travellers, carriers, [*steps.values()], arrivals
    )


def _is_conjunction(formula: Formula) -> bool:
    if isinstance(formula, int):
        return True
    return formula.conjunctive and len(required(formula)) == len(formula.parts)
