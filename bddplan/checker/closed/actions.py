"""Lays the actions out for the kernels."""

from collections.abc import Callable
from functools import cache
from itertools import chain

import numpy as np

from bddplan.checker.closed.conditions import Conditions
from bddplan.checker.closed.kernels.estimates import Sums
from bddplan.checker.closed.kernels.stubborn import Dependencies
from bddplan.checker.closed.kernels.successors import Actions, Claim, Scratch
from bddplan.checker.closed.packing import Packing
from bddplan.columns.arrays import Runs
from bddplan.proofs import Closed
from bddplan.task import TRUE, Formula, Task

# From a fluent to the numbers of its change.
Changes = Callable[[int], tuple[int, ...]]


def lay_out(task: Task, proof: Closed, packing: Packing, conditions: Conditions) -> Actions:
    """Deletes come first, as an add wins. A variable that needs a value is never emptied."""
    lasting = {f for variable in proof.variables if variable.exactly_one for f in variable.fluents}

    @cache
    def changes_under(condition: Formula) -> tuple[Changes, Changes]:
        number = conditions.number(condition)
        return (
            cache(lambda fluent: () if fluent in lasting else (number, ~packing.position[fluent])),
            cache(lambda fluent: (number, packing.position[fluent])),
        )

    changes, (delete, add) = [], changes_under(TRUE)
    for action in task.actions:
        deleting, adding = [*map(delete, action.deletes)], [*map(add, action.adds)]
        for condition, adds, deletes in action.effects:
            deleting += map(changes_under(condition)[0], deletes)
            adding += map(changes_under(condition)[1], adds)
        changes.append([*chain(*deleting, *adding)])
    return Actions(
        len(task.actions),
        np.array([action.cost for action in task.actions], "q"),
        *Runs.of_lists([conditions.parts(action.precondition) for action in task.actions]),
        *Runs.of_lists(changes),
    )


def scratch_for(claim: Claim, sums: Sums, stubborn: Dependencies) -> Scratch:
    actions = claim.actions.size
    parent, successor, standing, spare = (np.zeros(claim.layout.words, "q") for _ in range(4))
    return Scratch(
        sums,
        stubborn,
        parent,
        successor,
        standing,
        spare,
        np.zeros(claim.swaps.size, "i"),
        np.zeros(actions, "i"),
        np.zeros(actions, "q"),
        np.zeros(actions + 1, "i"),
    )
