"""Splits a task into a centre and leaves.

An action changes the centre or one leaf. Those of the centre read only the centre, and those of a
leaf only that leaf and the centre. So no leaf can help or hinder another.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from bddplan.task import Formula, Task, atom_of, combine, conjunction_of, literals_in

# With dearer actions, the prices might not fit into 32 bits.
MAX_COST = 10**4


class Part(NamedTuple):
    """The centre or a leaf, as a task of its own.

    For each of its actions, `numbers` has the position in the whole task, and `waits` what it
    needs of other parts.
    """

    task: Task
    numbers: list[int]
    waits: list[Formula]


class Fork(NamedTuple):
    task: Task
    centre: Part
    leaves: list[Part]


def fork_of(task: Task) -> Fork | None:
    """None unless there are two leaves or more."""
    if task.unknown or any(task.strata):
        return None
    if any(action.effects or action.cost > MAX_COST for action in task.actions):
        return None
    block, read = _blocks(task), set[int]()
    for action in task.actions:
        changed = {block[fluent] for fluent in action.touched()}
        for part in conjunction_of(action.precondition) if changed else ():
            if (blocks := _blocks_in(part, block)) != changed:
                read |= blocks
    for part in conjunction_of(task.goal):
        read |= blocks if len(blocks := _blocks_in(part, block)) > 1 else set()
    leaves = sorted(set(block.values()) - read)
    if len(leaves) < 2:
        return None
    centre, *rest = _parts(task, block, leaves)
    return Fork(task, centre, rest)


def _blocks(task: Task) -> dict[int, int]:
    """For each fluent, one that stands for all that are ever changed together with it."""
    block = {fluent: fluent for fluent in task.fluents}
    members = {fluent: [fluent] for fluent in task.fluents}
    for action in task.actions:
        tied = sorted({block[f] for f in action.touched()}, key=lambda b: -len(members[b]))
        for other in tied[1:]:
            block |= dict.fromkeys(members[other], tied[0])
            members[tied[0]] += members.pop(other)
    return block


def _blocks_in(formula: Formula, block: dict[int, int]) -> set[int]:
    return {block[atom_of(literal)] for literal in literals_in(formula)}


def _parts(task: Task, block: dict[int, int], leaves: list[int]) -> list[Part]:
    """The centre comes first."""
    side = defaultdict[int, int](int, {leaf: number for number, leaf in enumerate(leaves, 1)})
    sides = range(len(leaves) + 1)
    fluents, numbers = ([list[int]() for _ in sides] for _ in range(2))
    goals: list[list[Formula]] = [[] for _ in sides]

    def side_of(formula: Formula) -> int:
        return max([side[b] for b in _blocks_in(formula, block)], default=0)

    for fluent in task.fluents:
        fluents[side_of(fluent)].append(fluent)
    for number, action in enumerate(task.actions):
        for fluent in action.touched()[:1]:
            numbers[side_of(fluent)].append(number)
    for part in conjunction_of(task.goal):
        goals[side_of(part)].append(part)

    def part_at(place: int) -> Part:
        actions, waits = [], []
        for action in map(task.actions.__getitem__, numbers[place]):
            needs = conjunction_of(action.precondition)
            inner = combine(True, [need for need in needs if side_of(need) == place])
            actions.append(action._replace(precondition=inner))
            waits.append(combine(True, [need for need in needs if side_of(need) != place]))
        start, goal = task.initial.intersection(fluents[place]), combine(True, goals[place])
        alone = replace(task, fluents=(*fluents[place],), actions=actions, initial=start, goal=goal)
        return Part(alone, numbers[place], waits)

    return list(map(part_at, sides))
