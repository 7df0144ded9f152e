"""Lays out for the kernels how actions depend on each other."""

import numpy as np

from bddplan.checker.closed.conditions import Conditions
from bddplan.checker.closed.kernels.stubborn import Dependencies
from bddplan.claims import require
from bddplan.columns.arrays import Runs
from bddplan.native.arrays import Ints, blank
from bddplan.task import Formula, Task, literals_in, required


def lay_out(task: Task, conditions: Conditions, stubborn: bool) -> Dependencies:
    if not stubborn:
        nothing: Dependencies = blank(Dependencies)
        return nothing
    require(not any(task.strata), "stubborn sets know no derived atoms")
    number, literals = conditions.numbers.__getitem__, conditions.literals
    needs, made, read = [], [], []
    for action in task.actions:
        effects = action.all_effects()
        changes = {f for e in effects for f in e.adds} | {~f for e in effects for f in e.deletes}
        needs.append(sorted(required(action.precondition)))
        made.append(changes)
        read.append(_relied_on(action.precondition, [e.condition for e in action.effects]))
    needs.append(sorted(required(task.goal)))
    made.append(set())
    read.append(_relied_on(task.goal, []))
    needed, makes, reads = (
        Runs.of_lists([list(map(number, each)) for each in lists]) for lists in (needs, made, read)
    )
    # An action that changes nothing is needed in no plan.
    readers = reads.keeping((makes.counts() > 0)[reads.owners()])
    members = _grouped(
        2 * literals, (makes.items, makes.owners()), (readers.items + literals, readers.owners())
    )
    rivals = _grouped(
        len(needs),
        (makes.owners(), makes.items ^ 1),
        (reads.owners(), reads.items ^ 1),
        (makes.owners(), (makes.items ^ 1) + literals),
    )
    room = np.zeros(0, "q")
    return Dependencies(len(needs), literals, *needed, *rivals, *members, room, room, room, room)


def for_a_thread(dependencies: Dependencies) -> Dependencies:
    return dependencies._replace(
        joined=np.zeros(dependencies.actions, "q"),
        fresh=np.zeros(dependencies.actions, "q"),
        waiting=np.zeros(dependencies.actions, "i"),
        called=np.zeros(2 * dependencies.literals, "q"),
    )


def _relied_on(condition: Formula, deciding: list[Formula]) -> set[int]:
    """What a condition needs, and both literals of each other atom that it or `deciding` reads."""
    needed = set(required(condition))
    others = set(literals_in(condition)).difference(needed).union(*map(literals_in, deciding))
    return needed | others | {~literal for literal in others} if others else needed


def _grouped(count: int, *pairs: tuple[Ints, Ints]) -> Runs:
    """From columns of keys and of items, the items of each key."""
    keys, items = (np.concatenate(columns) for columns in zip(*pairs, strict=True))
    return Runs.of_counts(np.bincount(keys, minlength=count), items[keys.argsort(kind="stable")])
