"""Lays the actions out for the kernels."""

import numpy as np

from bddplan.checker.closed.conditions import Conditions
from bddplan.checker.closed.kernels.estimates import Sums
from bddplan.checker.closed.kernels.stubborn import Dependencies
from bddplan.checker.closed.kernels.successors import Actions, Claim, Scratch
from bddplan.checker.closed.packing import Packing
from bddplan.columns.arrays import Runs
from bddplan.proofs import Closed
from bddplan.task import Task


def lay_out(task: Task, proof: Closed, packing: Packing, conditions: Conditions) -> Actions:
    """Deletes come first, as an add wins. A variable that needs a value is never emptied."""
    position = packing.position
    lasting = {f for variable in proof.variables if variable.exactly_one for f in variable.fluents}
    changes = []
    for action in task.actions:
        deleting, adding = list[int](), list[int]()
        for condition, adds, deletes in action.all_effects():
            number = conditions.number(condition)
            for fluent in deletes:
                deleting += () if fluent in lasting else (number, ~position[fluent])
            for fluent in adds:
                adding += number, position[fluent]
        changes.append(deleting + adding)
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
