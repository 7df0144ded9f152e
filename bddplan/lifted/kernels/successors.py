"""Loads a state, and works out what an instance changes in it."""

from typing import NamedTuple

from bddplan.lifted.kernels.atoms import (
    TRAIL,
    WANTED_FALSE,
    WANTED_TRUE,
    WORK,
    Store,
    flip,
    intern,
    undo,
)
from bddplan.lifted.kernels.joins import FOUND, NO_LIMIT, Joins, begin, next_solution, spell
from bddplan.lifted.kernels.rows import Rows
from bddplan.native.arrays import Bytes, Ints, Longs

DELETED, ADDED = 1, 2
NO_ROOM = -1


class Operators(NamedTuple):
    size: int
    # For each operator its query, and the pattern of the atom whose `price` is its cost.
    query: Ints
    price_pattern: Ints
    price: Longs
    # For each argument the slot that the query binds, and the slot that the effects read.
    first_argument: Ints
    found_slot: Ints
    slot: Ints
    # For each effect its query. Each of its literals is a pattern, and DELETED or ADDED.
    first_effect: Ints
    effect_query: Ints
    first_literal: Ints
    literals: Ints
    # What the current instance does to each atom, and the atoms that it flips.
    fate: Bytes
    flips: Ints


class Classes(NamedTuple):
    """Of interchangeable objects. Those that a state's flips do not name are untouched."""

    size: int
    first: Ints
    members: Ints
    class_of: Ints
    # The first untouched object of each class, and the one after each.
    foremost: Ints
    following: Ints


def load(store: Store, joins: Joins, classes: Classes, states: Rows, state: int) -> None:
    undo(store, 0)
    for place in range(classes.first[classes.size]):
        joins.rank[classes.members[place]] = 1
    for place in range(states.first[state], states.first[state + 1]):
        flip(store, states.items[place])
    for place in range(store.tally[TRAIL] if classes.size else 0):
        atom = store.trail[place] >> 1
        for item in range(store.atoms.first[atom] + 1, store.atoms.first[atom + 1]):
            joins.rank[store.atoms.items[item]] = 0
    for number in range(classes.size):
        last = -1
        for place in range(classes.first[number], classes.first[number + 1]):
            member = classes.members[place]
            if joins.rank[member]:
                if last < 0:
                    classes.foremost[number] = member
                else:
                    classes.following[last] = member
                    joins.previous[member] = last
                    joins.rank[member] = joins.rank[last] + 1
                last = member
    store.tally[WORK] += classes.first[classes.size] >> 2


def take_arguments(joins: Joins, classes: Classes, operators: Operators, operator: int) -> None:
    """Untouched objects are renamed so that they come in order, whatever the join's order was."""
    first = operators.first_argument[operator]
    for argument in range(first, operators.first_argument[operator + 1]):
        found = joins.values[operators.found_slot[argument]]
        name = found
        if joins.rank[found]:
            last = -1
            name = -1
            for earlier in range(first, argument):
                taken = joins.values[operators.slot[earlier]]
                if joins.values[operators.found_slot[earlier]] == found:
                    name = taken
                elif joins.rank[taken] and classes.class_of[taken] == classes.class_of[found]:
                    last = max(last, taken)
            if name < 0 and last < 0:
                name = classes.foremost[classes.class_of[found]]
            elif name < 0:
                name = classes.following[last]
        joins.values[operators.slot[argument]] = name


def find_flips(store: Store, joins: Joins, operators: Operators, operator: int) -> int:
    """How many atoms that matter it flips, or 0 if no flip helps. They are put in order."""
    touched = 0
    has_room = True
    for effect in range(operators.first_effect[operator], operators.first_effect[operator + 1]):
        query = operators.effect_query[effect]
        begin(joins, query)
        while has_room and next_solution(store, joins, query, NO_LIMIT) == FOUND:
            first = operators.first_literal[effect]
            for literal in range(first, operators.first_literal[effect + 1], 2):
                atom = intern(store, spell(store, joins, operators.literals[literal]))
                has_room = has_room and atom != 0
                if store.role[atom]:
                    if not operators.fate[atom]:
                        operators.flips[touched] = atom
                        touched += 1
                    operators.fate[atom] |= operators.literals[literal + 1]
    store.tally[WORK] += 4 * touched
    count = _keep_flips(store, operators, touched)
    return count if has_room else NO_ROOM


def _keep_flips(store: Store, operators: Operators, touched: int) -> int:
    """An add wins over a delete."""
    count = 0
    helps = False
    for place in range(touched):
        atom = operators.flips[place]
        is_added = operators.fate[atom] >= ADDED
        operators.fate[atom] = 0
        if is_added != (store.holds[atom] != 0):
            helps = helps or store.role[atom] & (WANTED_TRUE if is_added else WANTED_FALSE) != 0
            operators.flips[count] = atom
            count += 1
    _sort(operators.flips, count if helps else 0)
    return count if helps else 0


def _sort(values: Ints, count: int) -> None:
    """Shell's sort, since an effect for all objects may flip very many atoms."""
    gap = 1
    while 9 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for place in range(gap, count):
            value = values[place]
            at = place
            while at >= gap and values[at - gap] > value:
                values[at] = values[at - gap]
                at -= gap
            values[at] = value
        gap //= 3


def merge(states: Rows, state: int, flips: Ints, at: int, count: int, row: Ints) -> int:
    """Put the state after these flips into `row`, and return its length."""
    place = states.first[state]
    end = at + count
    length = 0
    while place < states.first[state + 1] or at < end:
        if at == end or (place < states.first[state + 1] and states.items[place] < flips[at]):
            row[length] = states.items[place]
            length += 1
            place += 1
        elif place == states.first[state + 1] or flips[at] < states.items[place]:
            row[length] = flips[at]
            length += 1
            at += 1
        else:
            place += 1
            at += 1
    return length
