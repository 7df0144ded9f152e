"""Chooses state variables. Each is a group of fluents, and its value is the one that holds."""

import heapq
from collections.abc import Sequence

from bddplan.task import Group, Task, literals_in


def one_per_fluent(task: Task) -> list[Group]:
    return [Group((fluent,)) for fluent in task.fluents]


def cover(task: Task, groups: Sequence[Group], goal_first: bool) -> list[Group]:
    """Cover the fluents with disjoint groups, greedily.

    The largest groups first give the fewest bits. The goal's groups first keep each thing that
    must be moved in one variable, which often gives far smaller BDDs despite more bits.
    """
    goal = set(literals_in(task.goal)) if goal_first else set()
    left = set(task.fluents)

    def rank(number: int) -> tuple[bool, int, int]:
        fluents = left.intersection(groups[number].fluents)
        return len(fluents) < 2 or goal.isdisjoint(fluents), -len(fluents), number

    queue = sorted(map(rank, range(len(groups))))
    variables = []
    while queue:
        stale = heapq.heappop(queue)
        group = groups[stale[-1]]
        if (fresh := rank(stale[-1])) != stale:
            heapq.heappush(queue, fresh)
        elif len(fluents := tuple(f for f in group.fluents if f in left)) > 1:
            variables.append(Group(fluents, group.exactly_one and fluents == group.fluents))
            left.difference_update(fluents)
    return sorted(variables + [Group((fluent,)) for fluent in left])


def width(variable: Group) -> int:
    return max(1, (len(variable.values()) - 1).bit_length())
