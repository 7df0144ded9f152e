"""Finds the few actions that could break a claim, so that its checker need look at no others."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bddplan.claims import Claim, Constants, Groups, Relevant
from bddplan.columns.arrays import Array
from bddplan.columns.table import ActionTable, marks
from bddplan.task import Task

WORD_BITS = 64


def among_suspects(task: Task, claim: Claim) -> tuple[Task, Claim]:
    """The claim holds of the task if the one that is returned holds of its own."""
    table, atoms = ActionTable.of(task.actions), len(task.atoms)
    if isinstance(claim, Constants):
        wrong = marks([~atom if value else atom for atom, value in claim.values.items()], atoms)
        suspects = table.having(table.makes.having(wrong[table.makes.items]))
    elif isinstance(claim, Groups):
        groups = [own.fluents for own in claim.groups if own.exactly_one]
        return replace(task, actions=emptying(task, groups)), claim
    elif isinstance(claim, Relevant):
        kept = np.zeros(len(table), bool)
        kept[np.fromiter(claim.actions, int)] = True
        suspects = _against_relevance(table, marks(claim.wanted, atoms), kept)
        claim = claim._replace(actions=np.flatnonzero(kept[suspects]).tolist())
    else:
        return task, claim
    return replace(task, actions=table.where(suspects)), claim


def emptying(task: Task, groups: Sequence[Sequence[int]]) -> ActionTable:
    """The actions that may delete a member of a group without surely adding one."""
    table = ActionTable.of(task.actions)
    effects, literals = table.makes.owners(), table.makes.items
    actions, sure = table.owners()[effects], ~table.is_conditional()[effects]
    found = np.zeros(len(table), bool)
    for first in range(0, len(groups), WORD_BITS):
        bits = np.zeros(len(task.atoms), np.uint64)
        for power, fluents in enumerate(groups[first : first + WORD_BITS]):
            bits[list(fluents)] |= np.uint64(1 << power)
        filled, emptied = np.zeros((2, len(table)), np.uint64)
        for into, marked in (filled, sure & (literals >= 0)), (emptied, literals < 0):
            own = literals[marked]
            np.bitwise_or.at(into, actions[marked], bits[np.maximum(own, ~own)])
        found |= emptied & ~filled != 0
    return table.where(found)


def _against_relevance(table: ActionTable, wanted: Array, kept: Array) -> Array:
    makes, reads, both = table.makes, table.reads(), wanted & wanted[::-1]
    achieves = table.having(makes.having(wanted[makes.items]))
    decides = table.is_conditional() & makes.having((wanted | wanted[::-1])[makes.items])
    unread = ~table.is_conditional() & reads.having(~wanted[reads.items])
    lacks = table.having(unread | decides & reads.having(~both[reads.items]))
    return np.where(kept, lacks, achieves)
