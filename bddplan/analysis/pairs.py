"""The h² fixed point: which pairs of facts some operators can make true together.

Facts are numbers, and sets of them are bit sets. It knows no direction: `mutexes` supplies
operators that run forward or backward.

Why the result is a fixed point: what an operator yields depends on the rows of its needs and on
nothing else, and whenever a row grows, all operators that need its fact run again. An operator
without needs gets one, a fact that always holds, so that it is no exception.
"""

from collections.abc import Sequence
from typing import NamedTuple

from bddplan.analysis.bitsets import bitset, members, transposed

# Setting one bit in Python costs about as much as transposing this many.
TRANSPOSE_RATIO = 40
# Transposing holds the matrix as a string, a byte for each bit.
MAX_TRANSPOSED = 6_000


class Operator(NamedTuple):
    """Where all of `needs` hold, any of `adds` may hold next, beside what held of `keeps`.

    `siblings` are the other conditional effects of its action, as (needs, adds).
    """

    needs: Sequence[int]
    adds: Sequence[int]
    keeps: int
    siblings: Sequence[tuple[int, int]] = ()


class Pairs(NamedTuple):
    """`rows[p]` holds the facts that may hold with p, and p itself if it may hold at all."""

    rows: list[int]
    applied: set[int]
    work: int


def reachable_pairs(
    start: int, operators: Sequence[Operator], allowed: Sequence[int], budget: int
) -> Pairs | None:
    """Pairs outside `allowed` never count. None if it takes more than `budget` operator visits."""
    always = len(allowed)
    allowed = [row | (row >> fact & 1) << always for fact, row in enumerate(allowed)]
    allowed.append(bitset(fact for fact, row in enumerate(allowed) if row >> always) | 1 << always)
    start |= 1 << always
    rows = [start & row if start >> fact & 1 else 0 for fact, row in enumerate(allowed)]

    needs_of = [operator.needs or (always,) for operator in operators]
    masks, bit = [], [1 << fact for fact in range(len(rows))]
    readers: list[list[int]] = [[] for _ in rows]
    for number, needs in enumerate(needs_of):
        needed, added = 0, bit[always]
        for fact in needs:
            needed |= bit[fact]
            readers[fact].append(number)
        for fact in operators[number].adds:
            added |= bit[fact]
        masks.append((needed, added))

    last_yield: dict[int, int] = {}
    due: Sequence[int] = range(len(operators))
    work = 0
    while due:
        work += len(due)
        if work > budget:
            return None
        earlier = rows.copy()
        for number in due:
            needed, added = masks[number]
            before = -1
            for fact in needs_of[number]:
                before &= rows[fact]
            if before & needed != needed:
                continue
            _, adds, keeps, siblings = operators[number]
            after = before & keeps | added
            if siblings:
                for sibling_needs, sibling_adds in siblings:
                    if before & sibling_needs == sibling_needs:
                        after |= sibling_adds
                work += len(siblings) // 8
            if last_yield.get(number) != after:
                last_yield[number] = after
                for fact in adds:
                    rows[fact] |= after & allowed[fact]
        gained = {f: row ^ earlier[f] for f, row in enumerate(rows) if row is not earlier[f]}
        grown = _make_symmetric(rows, {fact: new for fact, new in gained.items() if new})
        due = sorted(set().union(*[readers[fact] for fact in grown]))
    return Pairs([row & ~(1 << always) for row in rows[:always]], set(last_yield), work)


def _make_symmetric(rows: list[int], gained: dict[int, int]) -> set[int]:
    """Mirror the gained pairs, and return all facts whose row has changed."""
    changed = set(gained)
    count = sum(new.bit_count() for new in gained.values())
    if len(rows) <= MAX_TRANSPOSED and count * TRANSPOSE_RATIO > len(rows) ** 2:
        for fact, column in enumerate(transposed(rows)):
            if column & ~rows[fact]:
                rows[fact] |= column
                changed.add(fact)
        return changed
    gainers: dict[int, int] = {}
    for fact, new in gained.items():
        gainers[new] = gainers.get(new, 0) | 1 << fact
    for new, facts in gainers.items():
        others = members(new)
        changed.update(others)
        for other in others:
            rows[other] |= facts
    return changed
