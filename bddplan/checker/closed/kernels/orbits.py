"""Takes states to those that stand for them. Any use of verified swaps would be sound."""

from typing import NamedTuple

from bddplan.checker.closed.kernels.states import Layout, copy, holds, make_empty, make_true
from bddplan.native.arrays import Ints, Longs

# Swaps whose pairs are not in ascending order might never settle.
MAX_ROUNDS = 10_000


class Swaps(NamedTuple):
    """Each has a run of fluents, in which every two change places."""

    size: int
    first: Ints
    fluents: Ints


def represent(layout: Layout, swaps: Swaps, state: Longs, spare: Longs) -> bool:
    """In rounds, each swap is made that improves the state. Returns whether any was."""
    for rounds in range(swaps.size):
        made = 0
        for swap in range(swaps.size):
            made += _improve(layout, swaps, swap, state, spare)
        if not made:
            return rounds > 0
    return swaps.size > 0


def find_fixing(layout: Layout, swaps: Swaps, state: Longs, fixing: Ints) -> int:
    """Lists the swaps that leave the state as it is, and returns how many those are."""
    count = 0
    for swap in range(swaps.size):
        if _first_change(layout, swaps, swap, state) < 0:
            fixing[count] = swap
            count += 1
    return count


def to_best_twin(
    layout: Layout, swaps: Swaps, fixing: Ints, count: int, state: Longs, spare: Longs
) -> bool:
    """As `represent`, but until nothing changes, and only by so many of the listed swaps."""
    for rounds in range(MAX_ROUNDS):
        made = 0
        for at in range(count):
            made += _improve(layout, swaps, fixing[at], state, spare)
        if not made:
            return rounds > 0
    return True


def _first_change(layout: Layout, swaps: Swaps, swap: int, state: Longs) -> int:
    """Where the first pair begins of which just one fluent holds, or -1."""
    at = swaps.first[swap]
    while at < swaps.first[swap + 1]:
        if holds(layout, swaps.fluents[at], state) != holds(layout, swaps.fluents[at + 1], state):
            return int(at)
        at += 2
    return -1


def _improve(layout: Layout, swaps: Swaps, swap: int, state: Longs, before: Longs) -> int:
    """The swap is made if the first fluent that it changes becomes true."""
    change = _first_change(layout, swaps, swap, state)
    if change < 0 or holds(layout, swaps.fluents[change], state):
        return 0
    copy(state, 0, before, layout.words)
    for at in range(swaps.first[swap], swaps.first[swap + 1]):
        if holds(layout, swaps.fluents[at], before):
            make_empty(layout, swaps.fluents[at], state)
    for at in range(swaps.first[swap], swaps.first[swap + 1]):
        if holds(layout, swaps.fluents[at], before):
            make_true(layout, swaps.fluents[at ^ 1], state)
    return 1
