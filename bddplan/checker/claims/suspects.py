"""Finds the few actions that could break a claim, so that its checker need look at no others."""

from dataclasses import replace

import numpy as np

from bddplan.claims import Claim, Constants, Groups, Relevant
from bddplan.columns.arrays import Array
from bddplan.columns.table import ActionTable, emptying, marks
from bddplan.task import Task


def among_suspects(task: Task, claim: Claim) -> tuple[Task, Claim]:
    """The claim holds of the task if the one that is returned holds of its own."""
    table, atoms = ActionTable.of(task.actions), len(task.atoms)
    if isinstance(claim, Constants):
        wrong = marks([~atom if value else atom for atom, value in claim.values.items()], atoms)
        suspects = table.having(table.makes.having(wrong[table.makes.items]))
    elif isinstance(claim, Groups):
        groups = [group.fluents for group in claim.groups if group.exactly_one]
        return replace(task, actions=emptying(table, groups, atoms)), claim
    elif isinstance(claim, Relevant):
        kept = np.zeros(len(table), bool)
        kept[np.fromiter(claim.actions, int)] = True
        suspects = _against_relevance(table, marks(claim.wanted, atoms), kept)
        claim = claim._replace(actions=np.flatnonzero(kept[suspects]).tolist())
    else:
        return task, claim
    return replace(task, actions=table.where(suspects)), claim


def _against_relevance(table: ActionTable, wanted: Array, kept: Array) -> Array:
    makes, reads, both = table.makes, table.reads(), wanted & wanted[::-1]
    achieves = table.having(makes.having(wanted[makes.items]))
    decides = table.is_conditional() & makes.having((wanted | wanted[::-1])[makes.items])
    unread = ~table.is_conditional() & reads.having(~wanted[reads.items])
    lacks = table.having(unread | decides & reads.having(~both[reads.items]))
    return np.where(kept, lacks, achieves)
