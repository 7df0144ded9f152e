"""h² and its audit on a large task, where they run as kernels."""

import sys
from collections import deque
from collections.abc import Sequence
from itertools import accumulate, chain
from operator import invert
from typing import NamedTuple

from bddplan.analysis.bitsets import members
from bddplan.kernels.arrays import Ints, Longs, in_runs, ints, longs, zeros
from bddplan.kernels.auditing import Claimed, keeps_pairs
from bddplan.kernels.facts import Actions
from bddplan.kernels.pairs import APPLIES, MODULUS, Pairs, grow_pairs
from bddplan.task import Action, Task, required
from bddplan.verifier.claims.kinds import require
from bddplan.verifier.claims.matrix import Matrix

# Beside its precondition, so many implied facts are kept for the average action.
IMPLIED_FACTS = 16


def pass_over(
    task: Task, given: Matrix, groups: Sequence[int], start: int, forward: bool, budget: int
) -> tuple[list[int], set[int], int] | None:
    """The rows, the actions that never apply, and the work. None if that passes the budget.

    `groups` are sets of facts of which one always holds, and `start` those of the first states.
    """
    actions = _actions(task, given, groups)
    first = Matrix(
        given.facts, [start & row if start >> n & 1 else 0 for n, row in enumerate(given.rows)]
    )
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
    return rows, {n for n, verdict in enumerate(pairs.verdict) if verdict != APPLIES}, work


def dead_actions(
    task: Task, forward: bool, hints: Sequence[Sequence[int]], claimed: Matrix, given: Matrix
) -> set[int]:
    """The twin of the verifier's function of this name. Every action gets all the hints."""
    groups = list(dict.fromkeys(chain.from_iterable({id(own): own for own in hints}.values())))
    actions = _actions(task, given, groups)
    rows = [zeros("q", actions.words) for _ in range(3)]
    claim = Claimed(
        _words(given, actions), _words(claimed, actions), zeros("b", actions.actions), *rows
    )
    kept = keeps_pairs.expect(_work(actions))(actions, claim, forward)
    require(kept, "two facts that were called mutex may hold together")
    return {number for number, dead in enumerate(claim.dead) if dead}


class _Flat(NamedTuple):
    actions: tuple[Action, ...]
    runs: tuple[Ints, Ints, Ints, Ints, Ints]


# A pass and its audit come one after the other, and read the same actions.
_last: deque[_Flat] = deque(maxlen=1)


def _flat(actions: tuple[Action, ...]) -> _Flat:
    if known := [flat for flat in list(_last) if flat.actions is actions]:
        return known[0]
    effects = [own for a in actions for own in ((a.precondition, a.adds, a.deletes), *a.effects)]
    runs = (
        ints(accumulate([1 + len(action.effects) for action in actions], initial=0)),
        *in_runs([required(condition) for condition, _, _ in effects]),
        *in_runs([(*adds, *map(invert, deletes)) for _, adds, deletes in effects]),
    )
    _last.append(flat := _Flat(actions, runs))
    return flat


def _actions(task: Task, matrix: Matrix, groups: Sequence[int]) -> Actions:
    atoms, facts = len(task.atoms), len(matrix.facts)
    fact_of = ints([-1]) * (2 * atoms)
    for number, literal in enumerate(matrix.facts):
        fact_of[literal + atoms] = number
    _, _, needs, _, made = runs = _flat(task.actions).runs
    return Actions(
        len(task.actions),
        atoms,
        facts,
        1 + facts // 64,
        *runs,
        fact_of,
        len(groups),
        *in_runs(map(members, groups)),
        zeros("i", 2 * (len(needs) + len(made) + len(groups) + 1)),
        zeros("i", atoms),
    )


def _work(actions: Actions) -> int:
    return 200 * len(actions.made) * actions.words


def _words(matrix: Matrix, actions: Actions) -> Longs:
    words = longs()
    for row in (*matrix.rows, matrix.possible):
        words.frombytes(row.to_bytes(8 * actions.words, "little"))
    return _little(words)


def _little(words: Longs) -> Longs:
    if sys.byteorder == "big":
        words.byteswap()
    return words
