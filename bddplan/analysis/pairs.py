"""One pass of h², laid out for its kernel."""

import sys
from collections.abc import Sequence
from itertools import accumulate
from operator import invert
from typing import NamedTuple

from bddplan.analysis.kernels.facts import Actions
from bddplan.analysis.kernels.pairs import APPLIES, MODULUS, Pairs, grow_pairs
from bddplan.native.arrays import Ints, Longs, in_runs, ints, longs, zeros
from bddplan.task import Action, Table, Task, required

# Beside its precondition, so many implied facts are kept for the average action.
IMPLIED_FACTS = 16


class PassResult(NamedTuple):
    """`dropped` are the actions that never apply, and `work` counts the visits of effects."""

    rows: list[int]
    dropped: set[int]
    work: int


def pass_over(
    task: Task,
    facts: Sequence[int],
    given: Sequence[int],
    groups: Sequence[Sequence[int]],
    start: int,
    forward: bool,
    budget: int,
) -> PassResult | None:
    """None if the work passes the budget.

    `groups` are facts of which one always holds, and `start` is the set of the first states' facts.
    """
    actions = _actions(task, facts, groups)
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
    kernel = grow_pairs.expect(200 * len(actions.made) * actions.words)
    if (work := kernel(actions, pairs, forward, budget)) < 0:
        return None
    data, size = memoryview(_little(pairs.rows)).cast("B"), 8 * actions.words
    rows = [int.from_bytes(data[n * size : (n + 1) * size], "little") for n in range(actions.facts)]
    dropped = {number for number, verdict in enumerate(pairs.verdict) if verdict != APPLIES}
    return PassResult(rows, dropped, work)


def _actions(task: Task, literals: Sequence[int], groups: Sequence[Sequence[int]]) -> Actions:
    atoms, facts = len(task.atoms), len(literals)
    fact_of = ints([-1]) * (2 * atoms)
    for number, literal in enumerate(literals):
        fact_of[literal + atoms] = number
    _, _, needs, _, made = runs = _effect_runs(task.actions)
    return Actions(
        len(task.actions),
        atoms,
        facts,
        1 + facts // 64,
        *runs,
        fact_of,
        len(groups),
        *in_runs(groups),
        zeros("i", 2 * (len(needs) + len(made) + len(groups) + 1)),
        zeros("i", atoms),
    )


def _effect_runs(actions: Sequence[Action]) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    if isinstance(actions, Table):
        return actions.effect_runs()
    effects = [x for a in actions for x in ((a.precondition, a.adds, a.deletes), *a.effects)]
    return (
        ints(accumulate([1 + len(action.effects) for action in actions], initial=0)),
        *in_runs([required(condition) for condition, _, _ in effects]),
        *in_runs([(*adds, *map(invert, deletes)) for _, adds, deletes in effects]),
    )


def _words(rows: Sequence[int], actions: Actions) -> Longs:
    words, possible = longs(), sum([row & 1 << n for n, row in enumerate(rows)])
    for row in (*rows, possible):
        words.frombytes(row.to_bytes(8 * actions.words, "little"))
    return _little(words)


def _little(words: Longs) -> Longs:
    if sys.byteorder == "big":
        words.byteswap()
    return words
