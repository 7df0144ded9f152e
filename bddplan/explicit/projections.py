"""A task seen through only some of its fluents, and where a plan for that fails in the task.

Every plan of the task is one of the projection, so the projection's optimum is a bound.
"""

import random
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from bddplan.task import Action, Path, Task, atom_of, combine, conjunction_of, required


class Coarse(NamedTuple):
    """The action of `task` with the key n stands for all the real ones in `members[n]`."""

    task: Task
    members: Sequence[Sequence[Action]]


class Attempt(NamedTuple):
    """Real actions for a coarse plan. They are a plan if no atom has `failed` them."""

    path: Path
    failed: set[int]


def is_plain(task: Task) -> bool:
    """Whether it has only lists of literals, and one start."""
    if task.unknown or any(task.strata) or any(action.effects for action in task.actions):
        return False
    conditions = task.goal, *[action.precondition for action in task.actions]
    return all(len(required(x)) == len(conjunction_of(x)) for x in conditions)


def projected(task: Task, kept: frozenset[int], most: float) -> Coarse | None:
    """Actions that then do the same become one. None if more than `most` are left."""
    literals = kept | {~atom for atom in kept}
    alike: dict[tuple[int, frozenset[int], frozenset[int], frozenset[int]], list[Action]] = {}
    for action in task.actions:
        adds, deletes = kept.intersection(action.adds), kept.intersection(action.deletes)
        if adds or deletes:
            needs = literals.intersection(required(action.precondition))
            alike.setdefault((action.cost, needs, adds, deletes), []).append(action)
            if len(alike) > most:
                return None
    actions = tuple(
        members[0]._replace(
            precondition=combine(True, sorted(needs)),
            adds=tuple(sorted(adds)),
            deletes=tuple(sorted(deletes)),
            key=key,
        )
        for key, ((_, needs, adds, deletes), members) in enumerate(alike.items())
    )
    fluents = tuple(fluent for fluent in task.fluents if fluent in kept)
    return Coarse(replace(task, fluents=fluents, actions=actions), list(alike.values()))


def attempt(task: Task, coarse: Coarse, plan: Path, generator: random.Random) -> Attempt:
    """Each step takes a member that lacks least. What that lacks is then taken to hold."""
    state, steps, failed = set(task.initial), [], set[int]()

    def lacking(action: Action) -> list[int]:
        return [x for x in required(action.precondition) if (atom_of(x) in state) != (x >= 0)]

    for step in plan.actions:
        members = coarse.members[step.key]
        steps.append(
            action := min(generator.sample(members, len(members)), key=lambda x: len(lacking(x)))
        )
        unmet = set(map(atom_of, lacking(action)))
        failed |= unmet
        state = (state ^ unmet).difference(action.deletes).union(action.adds)
    return Attempt(Path(tuple(steps)), failed)
