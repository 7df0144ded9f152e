"""Finds the ways to satisfy a condition in the loaded state, one at a time.

A query has levels. Each scans an index for atoms that fit a pattern, which binds some variables,
and then runs a test. When a level runs out, the search jumps back to the last level that had a
part in that. After a solution it jumps back to the last level that binds an output, so the other
variables get only one witness.
"""

from typing import NamedTuple

from bddplan.lifted.kernels.atoms import WORK, Store, head_of
from bddplan.lifted.kernels.rows import slot_of
from bddplan.native.arrays import Ints, Longs

# A pattern is its predicate, its index, its number of terms, and those. A term is a slot of
# `values` to compare with, or ~n to bind the slot n. The first slots hold the objects themselves.
PREDICATE, INDEX, ARITY, TERMS = range(4)
# A test is a chain of branches that ends in one of these.
PASSES, FAILS = -1, -2
# A branch is its kind, its pattern, and the next branch if that is false and if it is true.
HOLDS, SAME, FIRST_MATCH, NEXT_MATCH = range(4)
# Which untouched objects of a class a query may bind: any; the next one that it has not bound yet;
# or the first two.
ANY, IN_ORDER, FIRST_TWO = range(3)
DONE, FOUND, PAUSED = range(3)
NO_LIMIT = 2**62


class Joins(NamedTuple):
    patterns: Ints
    branches: Ints
    # For each slot its object, and where `Boxes.member` marks those that it may take.
    values: Ints
    domain: Ints
    # For each pattern that is being scanned: the entry to try next, and the atom that it matches.
    cursor: Ints
    matched: Ints
    # For each query. Sets of levels are bits, counted from the query's first.
    first_level: Ints
    outputs: Longs
    choice: Ints
    level: Ints
    # For each level. It binds the slots from `first_slot` up to `end_slot`.
    pattern: Ints
    test: Ints
    first_slot: Ints
    end_slot: Ints
    reads: Longs
    blamed: Longs
    # For each object, its place among the untouched ones of its class, from 1, or else 0; and the
    # untouched one before it.
    rank: Ints
    previous: Ints


def spell(store: Store, joins: Joins, pattern: int) -> int:
    """Put the pattern's atom into `row`, as far as it is bound. Returns the row's length."""
    store.row[0] = joins.patterns[pattern + PREDICATE]
    for position in range(joins.patterns[pattern + ARITY]):
        term = joins.patterns[pattern + TERMS + position]
        store.row[position + 1] = joins.values[term] if term >= 0 else 0
    return int(joins.patterns[pattern + ARITY] + 1)


def find(store: Store, joins: Joins, pattern: int) -> int:
    """The atom of a pattern that is fully bound, or 0 if it has never been met."""
    length = spell(store, joins, pattern)
    return int(store.atoms.slots[slot_of(store.atoms, store.row, 0, length)])


def matches(store: Store, joins: Joins, pattern: int, atom: int) -> bool:
    at = store.atoms.first[atom]
    if store.atoms.items[at] != joins.patterns[pattern + PREDICATE]:
        return False
    for position in range(joins.patterns[pattern + ARITY]):
        term = joins.patterns[pattern + TERMS + position]
        value = store.atoms.items[at + 1 + position]
        if term >= 0:
            if joins.values[term] != value:
                return False
        elif store.boxes.member[joins.domain[~term] + value]:
            joins.values[~term] = value
        else:
            return False
    joins.matched[pattern] = atom
    return True


def _open(store: Store, joins: Joins, pattern: int) -> None:
    spell(store, joins, pattern)
    index = store.first_index[store.row[0]] + joins.patterns[pattern + INDEX]
    joins.cursor[pattern] = store.heads[head_of(store, index, store.row, 0)]


def _scan(store: Store, joins: Joins, pattern: int) -> bool:
    """Bind the pattern to the next atom that holds and fits, if there is one."""
    while joins.cursor[pattern]:
        entry = joins.cursor[pattern]
        joins.cursor[pattern] = store.links[entry]
        atom = entry >> store.shift
        store.tally[WORK] += 1
        is_own = entry - (atom << store.shift) == joins.patterns[pattern + INDEX]
        if is_own and store.holds[atom] and matches(store, joins, pattern, atom):
            return True
    return False


def passes(store: Store, joins: Joins, test: int) -> bool:
    while test >= 0:
        kind = joins.branches[test]
        pattern = joins.branches[test + 1]
        store.tally[WORK] += 1
        if kind == HOLDS:
            joins.matched[pattern] = find(store, joins, pattern)
            is_true = store.holds[joins.matched[pattern]] != 0
        elif kind == SAME:
            left = joins.values[joins.patterns[pattern + TERMS]]
            is_true = left == joins.values[joins.patterns[pattern + TERMS + 1]]
        else:
            if kind == FIRST_MATCH:
                _open(store, joins, pattern)
            is_true = _scan(store, joins, pattern)
        test = joins.branches[test + (3 if is_true else 2)]
    return test == PASSES


def begin(joins: Joins, query: int) -> None:
    """A query's first level binds nothing, and has only a test."""
    joins.level[query] = joins.first_level[query]
    joins.blamed[joins.first_level[query]] = 0


def next_solution(store: Store, joins: Joins, query: int, until: int) -> int:
    """It pauses when the work has reached `until`, and goes on from there when called again."""
    first = joins.first_level[query]
    level = joins.level[query]
    while level >= first and store.tally[WORK] < until:
        if level > first and not _scan(store, joins, joins.pattern[level]):
            level = _jump(joins, first, level, joins.blamed[level])
        elif _may_bind(joins, query, level) and passes(store, joins, joins.test[level]):
            level += 1
            if level == joins.first_level[query + 1]:
                joins.level[query] = _jump(joins, first, level, joins.outputs[query])
                return FOUND
            _open(store, joins, joins.pattern[level])
            joins.blamed[level] = joins.reads[level]
        elif level == first:
            level -= 1
    joins.level[query] = level
    return PAUSED if level >= first else DONE


def _jump(joins: Joins, first: int, level: int, blamed: int) -> int:
    """The last earlier level that is blamed, which takes over the blame of the others."""
    for earlier in range(level - 1, first, -1):
        if blamed >> earlier - first & 1:
            joins.blamed[earlier] |= blamed
            return earlier
    return first - 1


def _may_bind(joins: Joins, query: int, level: int) -> bool:
    if joins.choice[query] == ANY:
        return True
    for slot in range(joins.first_slot[level], joins.end_slot[level]):
        value = joins.values[slot]
        if joins.choice[query] == FIRST_TWO:
            if joins.rank[value] > 2:
                return False
        elif joins.rank[value] > 1:
            earlier = joins.first_slot[joins.first_level[query]]
            while earlier < slot and joins.values[earlier] != joins.previous[value]:
                earlier += 1
            if earlier == slot:
                return False
    return True
