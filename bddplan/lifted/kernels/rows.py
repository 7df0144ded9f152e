"""Numbers rows of integers that differ in length. Both atoms and states are such rows."""

from typing import NamedTuple

from bddplan.native.arrays import Ints, Longs
from bddplan.native.calling import Kernel

HASH_MASK = 2**31 - 1


class Rows(NamedTuple):
    """`count[0]` rows lie end to end. Row 0 stands for "none", and is in no slot."""

    most_rows: int
    most_items: int
    slot_mask: int
    count: Longs
    first: Longs
    items: Ints
    slots: Ints


def mixed(digest: int, value: int) -> int:
    """Each product is of two numbers below 2^31."""
    digest = ((digest ^ value) & HASH_MASK) * 0x5BD1E995
    return (digest ^ digest >> 29) & HASH_MASK


def slot_of(rows: Rows, row: Ints, at: int, length: int) -> int:
    """The slot that has the row, or else the empty one that it would get."""
    digest = length
    for place in range(at, at + length):
        digest = mixed(digest, row[place])
    slot = digest & rows.slot_mask
    while rows.slots[slot]:
        first = rows.first[rows.slots[slot]]
        if rows.first[rows.slots[slot] + 1] - first == length:
            same = 0
            while same < length and rows.items[first + same] == row[at + same]:
                same += 1
            if same == length:
                break
        slot = slot + 1 & rows.slot_mask
    return slot


def number_of(rows: Rows, row: Ints, length: int) -> int:
    """A new row gets the next number, or 0 if there is no room for it."""
    slot = slot_of(rows, row, 0, length)
    number = rows.count[0]
    first = rows.first[number]
    if not rows.slots[slot] and number < rows.most_rows and first + length <= rows.most_items:
        for place in range(length):
            rows.items[first + place] = row[place]
        rows.first[number + 1] = first + length
        rows.slots[slot] = number
        rows.count[0] += 1
    return int(rows.slots[slot])


@Kernel
def refile(rows: Rows) -> int:
    """Put all rows into the slots, which are new and empty."""
    for number in range(1, rows.count[0]):
        first = rows.first[number]
        rows.slots[slot_of(rows, rows.items, first, rows.first[number + 1] - first)] = number
    return 0
