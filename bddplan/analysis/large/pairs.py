"""h² on a large task, where it runs as a kernel."""

import sys
from collections.abc import Sequence

import numpy as np

from bddplan.analysis.bitsets import members
from bddplan.analysis.kernels.facts import Actions
from bddplan.analysis.kernels.pairs import APPLIES, MODULUS, Pairs, grow_pairs
from bddplan.columns.table import ActionTable
from bddplan.native.arrays import Bytes, Longs, in_runs, ints, longs, zeros
from bddplan.task import Task

# Beside its precondition, so many implied facts are kept for the average action.
IMPLIED_FACTS = 16


def negations_needed(task: Task) -> list[int]:
    needs = ActionTable.of(task.actions).needs.items
    return list(set(needs[needs < 0].tolist()))


def pass_over(
    task: Task,
    facts: Sequence[int],
    given: Sequence[int],
    groups: Sequence[int],
    start: int,
    forward: bool,
    budget: int,
) -> tuple[list[int], set[int], int] | None:
    """The rows, the actions that never apply, and the work. None if that passes the budget.

    `groups` are sets of facts of which one always holds, and `start` those of the first states.
    """
    actions = _actions(task, facts, groups)
    if ((np.diff(actions.first_effect).astype(int) - 1) ** 2).sum() > 2 * budget:
        return None
    first = [start & row if start >> n & 1 else 0 for n, row in enumerate(given)]
    power_of, spare = zeros("b", MODULUS), IMPLIED_FACTS * actions.actions + len(groups) ** 2
    for power in range(32):
        power_of[2**power % MODULUS] = power
    pairs = Pairs(
        _words(given, actions),
        _words(first, actions),
        zeros("q", actions.facts + 1),
        zeros("q", actions.actions),
        zeros("b", actions.actions),
        spare,
        zeros("i", actions.actions + 1),
        zeros("i", len(actions.needs) + spare),
        power_of,
        *[zeros("q", actions.words) for _ in range(3)],
    )
    if (work := grow_pairs.expect(_work(actions))(actions, pairs, forward, budget)) < 0:
        return None
    data, size = memoryview(_little(pairs.rows)).cast("B"), 8 * actions.words
    rows = [int.from_bytes(data[n * size : (n + 1) * size], "little") for n in range(actions.facts)]
    return rows, _positions(pairs.verdict, APPLIES), work


def _positions(values: Bytes, but: int) -> set[int]:
    return set(np.flatnonzero(np.array(values, "b") != but).tolist())


def _actions(task: Task, literals: Sequence[int], groups: Sequence[int]) -> Actions:
    atoms, facts = len(task.atoms), len(literals)
    fact_of = ints([-1]) * (2 * atoms)
    for number, literal in enumerate(literals):
        fact_of[literal + atoms] = number
    table = ActionTable.of(task.actions)
    _, _, needs, _, made = runs = table.first_effect, *table.needs, *table.makes
    return Actions(
        len(task.actions),
        atoms,
        facts,
        1 + facts // 64,
        *runs,
        fact_of,
        len(groups),
        *in_runs(map(members, groups)),
        np.zeros(2 * (len(needs) + len(made) + len(groups) + 1), "i"),
        zeros("i", atoms),
    )


def _work(actions: Actions) -> int:
    return 200 * len(actions.made) * actions.words


def _words(rows: Sequence[int], actions: Actions) -> Longs:
    words, possible = longs(), sum([row & 1 << n for n, row in enumerate(rows)])
    for row in (*rows, possible):
        words.frombytes(row.to_bytes(8 * actions.words, "little"))
    return _little(words)


def _little(words: Longs) -> Longs:
    if sys.byteorder == "big":
        words.byteswap()
    return words
