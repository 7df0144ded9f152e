"""The h² fixed point: which pairs of facts some operators can make true together.

Facts are numbers, and sets of them are bit sets. It knows no direction: `mutexes` supplies
operators that run forward or backward.
"""

from collections.abc import Sequence
from typing import NamedTuple

from bddplan.bitsets import bitset, members, transposed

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
    rows = [start & allowed[p] if start >> p & 1 else 0 for p in range(len(allowed))]
    reached = bitset(p for p, row in enumerate(rows) if row)
    everything = (1 << len(rows)) - 1
    readers: list[list[int]] = [[] for _ in rows]
    for number, operator in enumerate(operators):
        for fact in operator.needs:
            readers[fact].append(number)
    free = [number for number, operator in enumerate(operators) if not operator.needs]
    masks = [(bitset(operator.needs), bitset(operator.adds)) for operator in operators]
    outcome: dict[int, int] = {}

    work = 0
    due: Sequence[int] = range(len(operators))
    while due:
        work += len(due)
        if work > budget:
            return None
        gained: dict[int, int] = {}
        for number in due:
            needs, adds, keeps, siblings = operators[number]
            needed, added = masks[number]
            before = everything if needs else reached
            for fact in needs:
                before &= rows[fact]
            if before & needed != needed:
                continue
            after = before & keeps | added
            for sibling_needs, sibling_adds in siblings:
                if before & sibling_needs == sibling_needs:
                    after |= sibling_adds
            work += len(siblings) // 8
            if outcome.get(number) == after:
                continue
            outcome[number] = after
            for fact in adds:
                if new := after & allowed[fact] & ~rows[fact]:
                    rows[fact] |= new
                    reached |= 1 << fact | new
                    gained[fact] = gained.get(fact, 0) | new
        changed = _make_symmetric(rows, gained)
        due = sorted(set(free).union(*[readers[fact] for fact in changed])) if changed else ()
    return Pairs(rows, set(outcome), work)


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
