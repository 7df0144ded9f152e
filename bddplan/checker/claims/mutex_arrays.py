"""Lays a task and two matrices of mutexes out for the kernel that checks them."""

import sys
from collections.abc import Collection, Sequence
from itertools import accumulate
from operator import invert

from bddplan.checker.claims.matrix import Matrix
from bddplan.checker.claims.mutex_kernel import (
    BITS,
    Effects,
    FactLists,
    Literals,
    Matrices,
    Scratch,
    keeps_mutexes,
)
from bddplan.claims import require
from bddplan.native.arrays import Ints, in_runs, ints, zeros
from bddplan.task import Action, Table, Task, required


def dead_actions(
    task: Task, forward: bool, groups: Sequence[Collection[int]], claimed: Matrix, given: Matrix
) -> set[int]:
    """Every action must keep the claim, or be one of these, which it rules out.

    `groups` are fluents of which one always holds.
    """
    position = {literal: fact for fact, literal in enumerate(given.facts)}
    atoms, actions, words = len(task.atoms), len(task.actions), 1 + len(position) // BITS
    fact_of = ints([position.get(literal, -1) for literal in range(-atoms, atoms)])
    literals = Literals(atoms, fact_of, zeros("i", 2 * atoms), *_effect_runs(task.actions))
    count, needed, made = map(len, (literals.first_need, literals.needs, literals.made))
    room = [FactLists(zeros("i", count), zeros("i", size)) for size in (needed, made, made, made)]
    members = FactLists(*in_runs([position[f] for f in group if f in position] for group in groups))
    matrices = Matrices(
        len(position), words, _rows(given, words), _rows(claimed, words), len(groups), members
    )
    known = zeros("i", 2 * (needed + len(groups)) + made + 1)
    scratch = Scratch(known, *[zeros("q", words) for _ in range(3)])
    check, dead = keeps_mutexes.expect(100 * made * words), zeros("b", actions)
    kept = check(literals, Effects(actions, *room), matrices, scratch, forward, dead)
    require(kept >= 0, "an action speaks of an atom that the task lacks")
    require(kept, "two facts that were called mutex may hold together")
    return {number for number, is_dead in enumerate(dead) if is_dead}


def _effect_runs(actions: Sequence[Action]) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    if isinstance(actions, Table):
        return actions.effect_runs()
    needs, made = list[list[int]](), list[list[int]]()
    for action in actions:
        unconditional = action.precondition, action.adds, action.deletes
        for condition, adds, deletes in unconditional, *action.effects:
            needs.append(required(condition))
            made.append([*adds, *map(invert, deletes)])
    first_effect = ints(accumulate([1 + len(action.effects) for action in actions], initial=0))
    return first_effect, *in_runs(needs), *in_runs(made)


def _rows(matrix: Matrix, words: int) -> Ints:
    rows = ints()
    for row in (*matrix.rows, matrix.possible):
        rows.frombytes(row.to_bytes(words * BITS // 8, "little"))
    if sys.byteorder == "big":
        rows.byteswap()
    return rows
