"""Lays a task and two matrices of mutexes out for the kernel that checks them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from bddplan.checker.claims.matrix import Matrix
from bddplan.checker.large.mutex_kernel import (
    BITS,
    Effects,
    FactLists,
    Matrices,
    Scratch,
    keeps_mutexes,
)
from bddplan.claims import require
from bddplan.columns.arrays import Array, Runs
from bddplan.columns.table import ActionTable
from bddplan.task import Task


def tabled(task: Task) -> Task:
    return replace(task, actions=ActionTable.of(task.actions))


def dead_actions(
    task: Task, forward: bool, hints: Sequence[Sequence[int]], claimed: Matrix, given: Matrix
) -> set[int]:
    """As the function of this name in `claims/mutexes.py`. Every action gets all the hints."""
    distinct = {id(sets): sets for sets in hints}.values()
    groups = [_positions(group) for group in dict.fromkeys(chain.from_iterable(distinct))]
    effects, facts = _effects(task, given.facts), len(given.facts)
    words = 1 + facts // BITS
    matrices = Matrices(
        facts,
        words,
        _rows(given, words),
        _rows(claimed, words),
        len(groups),
        FactLists(*Runs.of_lists(groups)),
    )
    longest = 2 * (len(effects.needs.facts) + len(groups)) + len(effects.makes.facts)
    scratch = Scratch(np.zeros(longest + 1, "i"), *np.zeros((3, words), "q"))
    dead = np.zeros(len(task.actions), "b")
    check = keeps_mutexes.expect(100 * len(effects.makes.facts) * words)
    kept = check(effects, matrices, scratch, forward, dead)
    require(kept, "two facts that were called mutex may hold together")
    return set(np.flatnonzero(dead).tolist())


def _effects(task: Task, facts: Sequence[int]) -> Effects:
    table, atoms = ActionTable.of(task.actions), len(task.atoms)
    # Negative literals count from the end.
    fact_of = np.full(2 * atoms, -1, "i")
    fact_of[list(facts)] = np.arange(len(facts))

    def as_facts(first: Array, literals: Array) -> FactLists:
        numbers = fact_of[literals]
        return FactLists(*Runs(first, numbers).keeping(numbers >= 0))

    first, literals = table.makes
    effect = table.makes.owners()
    action, conditional = table.owners()[effect].astype("q"), table.is_conditional()[effect]
    # A delete is sure only if no effect of its action can add the fluent again.
    adds = (action * atoms + literals)[conditional & (literals >= 0)]
    undone = (literals < 0) & np.isin(action * atoms + ~literals, adds)
    sure = Runs(first[table.first_effect], literals).keeping(~conditional & ~undone)
    return Effects(
        len(table),
        table.first_effect,
        as_facts(*table.needs),
        as_facts(first, literals),
        as_facts(first, ~literals),
        as_facts(*sure),
    )


def _rows(matrix: Matrix, words: int) -> Array:
    data = b"".join(
        row.to_bytes(words * BITS // 8, "little") for row in (*matrix.rows, matrix.possible)
    )
    return np.frombuffer(data, f"<u{BITS // 8}").astype("q")


def _positions(bits: int) -> list[int]:
    return [position for position, digit in enumerate(bin(bits)[::-1]) if digit == "1"]
