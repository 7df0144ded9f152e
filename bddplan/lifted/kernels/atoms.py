"""The atoms that have been met, and which of them hold in the state that is loaded.

An atom is a row: its predicate, then its objects. A state is loaded by flipping the atoms in which
it differs from the start, and unloaded by undoing that, so neither takes longer for a large start.

An index finds a predicate's atoms by the objects at some positions. It is a hash table of chains.
An atom joins its chains when it first comes to hold, and leaves them when that is undone.
"""

from typing import NamedTuple

from bddplan.lifted.kernels.rows import Rows, mixed, number_of
from bddplan.native.arrays import Bytes, Ints, Longs
from bddplan.native.calling import Kernel

# The bits of `role`.
WANTED_TRUE, WANTED_FALSE, GOAL_TRUE, GOAL_FALSE = 1, 2, 4, 8
# The places of `tally`: the work done, and at which a kernel returns; the trail's length; the
# goal's literals that do not hold; and how often a landmark has begun or ceased to hold.
WORK, UNTIL, TRAIL, UNMET, TURNS = range(5)


class Boxes(NamedTuple):
    """For each predicate, runs of numbers: a label, and a set for each position.

    A label is a landmark's number, or minus a role. A set is an object, or else ~n for the objects
    that `member` marks from n on.
    """

    first: Ints
    numbers: Ints
    member: Bytes


class Store(NamedTuple):
    """An array named `first_...` says where each run of another begins."""

    atoms: Rows
    boxes: Boxes
    tally: Longs
    row: Ints
    holds: Bytes
    role: Bytes
    # The landmarks that each atom belongs to, and how many atoms of each landmark hold.
    landmarks: int
    most_marks: int
    first_mark: Ints
    marks: Ints
    holding: Ints
    # Each index is the set of its positions, as bits. An entry of a chain is an atom, shifted left,
    # and the index's place among those of its predicate.
    first_index: Ints
    indexes: Longs
    shift: int
    head_mask: int
    heads: Ints
    links: Ints
    is_linked: Bytes
    # Each flipped atom, doubled, plus 1 if it joined its chains then.
    trail: Ints


def intern(store: Store, length: int) -> int:
    """The number of the atom in `row`, or 0 if it is new and there is no room."""
    count = store.atoms.count[0]
    end = store.first_mark[count]
    if end + store.landmarks > store.most_marks:
        return 0
    atom = number_of(store.atoms, store.row, length)
    if atom == count:
        boxes = store.boxes
        box = boxes.first[store.row[0]]
        while box < boxes.first[store.row[0] + 1]:
            label = boxes.numbers[box]
            if _is_in(boxes, box, store.row, length):
                if label < 0:
                    store.role[atom] |= -label
                elif end == store.first_mark[atom] or store.marks[end - 1] != label:
                    store.marks[end] = label
                    end += 1
            box += length
        store.first_mark[atom + 1] = end
    return atom


def _is_in(boxes: Boxes, box: int, row: Ints, length: int) -> bool:
    for position in range(1, length):
        objects = boxes.numbers[box + position]
        if objects >= 0:
            if objects != row[position]:
                return False
        elif not boxes.member[~objects + row[position]]:
            return False
    return True


def head_of(store: Store, index: int, row: Ints, at: int) -> int:
    """Where the chain begins for the atom at `at`. Only the index's positions are read."""
    digest = mixed(0, index + 1)
    positions = store.indexes[index]
    while positions:
        at += 1
        if positions & 1:
            digest = mixed(digest, row[at])
        positions >>= 1
    return digest & store.head_mask


def flip(store: Store, atom: int) -> None:
    _turn(store, atom)
    joins = 0 if store.is_linked[atom] else 1
    store.trail[store.tally[TRAIL]] = 2 * atom + joins
    store.tally[TRAIL] += 1
    if joins:
        store.is_linked[atom] = 1
        at = store.atoms.first[atom]
        first = store.first_index[store.atoms.items[at]]
        for index in range(first, store.first_index[store.atoms.items[at] + 1]):
            head = head_of(store, index, store.atoms.items, at)
            entry = (atom << store.shift) + index - first
            store.links[entry] = store.heads[head]
            store.heads[head] = entry


def undo(store: Store, length: int) -> None:
    """Take back the flips until the trail has this length."""
    while store.tally[TRAIL] > length:
        store.tally[TRAIL] -= 1
        atom = store.trail[store.tally[TRAIL]] >> 1
        _turn(store, atom)
        if store.trail[store.tally[TRAIL]] & 1:
            store.is_linked[atom] = 0
            at = store.atoms.first[atom]
            predicate = store.atoms.items[at]
            for index in range(store.first_index[predicate], store.first_index[predicate + 1]):
                head = head_of(store, index, store.atoms.items, at)
                store.heads[head] = store.links[store.heads[head]]


def _turn(store: Store, atom: int) -> None:
    store.holds[atom] ^= 1
    store.tally[WORK] += 1
    change = 2 * store.holds[atom] - 1
    if store.role[atom] & GOAL_TRUE:
        store.tally[UNMET] -= change
    if store.role[atom] & GOAL_FALSE:
        store.tally[UNMET] += change
    for mark in range(store.first_mark[atom], store.first_mark[atom + 1]):
        store.holding[store.marks[mark]] += change
        if store.holding[store.marks[mark]] == store.holds[atom]:
            store.tally[TURNS] += 1


@Kernel
def enter(store: Store, first: Ints, items: Ints, count: int, true: int) -> int:
    """Number these atoms, which all differ. The first `true` of them hold at the start."""
    for number in range(count):
        length = first[number + 1] - first[number]
        for position in range(length):
            store.row[position] = items[first[number] + position]
        atom = intern(store, length)
        if not atom:
            return number
        if number < true and not store.holds[atom]:
            flip(store, atom)
            store.tally[TRAIL] = 0
    return count
