"""Actions as arrays of literals, and sets of facts as rows of 64-bit words.

A matrix has a row for each fact, and then one more, of the facts that may hold at all.
"""

from typing import NamedTuple

from bddplan.native.arrays import Ints, Longs


class Actions(NamedTuple):
    """An action's first effect is the one without a condition, and `needs` its precondition.

    `fact_of` has each literal's fact, or -1, at the literal plus `atoms`.
    """

    actions: int
    atoms: int
    facts: int
    words: int
    first_effect: Ints
    first_need: Ints
    needs: Ints
    first_made: Ints
    made: Ints
    fact_of: Ints
    # Groups of facts of which one always holds.
    groups: int
    first_member: Ints
    members: Ints
    # Room for a list of facts, and for each atom the last action that was seen to add it.
    listed: Ints
    adder: Ints


def has(rows: Longs, at: int, fact: int) -> bool:
    return bool(rows[at + (fact >> 6)] >> (fact & 63) & 1)


def bit(fact: int) -> int:
    """A word has a sign, so its last bit is negative."""
    return -(2**63) if fact & 63 == 63 else 1 << (fact & 63)


def list_literals(task: Actions, first: Ints, literals: Ints, effect: int, count: int) -> int:
    """Add an effect's facts to the `count` that are listed, and return how many there are then."""
    for place in range(first[effect], first[effect + 1]):
        task.listed[count] = task.fact_of[literals[place] + task.atoms]
        count += task.listed[count] >= 0
    return count


def list_sure_effects(task: Actions, action: int, count: int) -> int:
    """A delete is sure only if no effect can add the fluent again."""
    effect, end = task.first_effect[action], task.first_effect[action + 1]
    for place in range(task.first_made[effect + 1], task.first_made[end]):
        if task.made[place] >= 0:
            task.adder[task.made[place]] = action + 1
    for place in range(task.first_made[effect], task.first_made[effect + 1]):
        literal = task.made[place]
        task.listed[count] = task.fact_of[literal + task.atoms]
        count += task.listed[count] >= 0 and (literal >= 0 or task.adder[~literal] != action + 1)
    return count


def beside(task: Actions, matrix: Longs, first: int, end: int, into: Longs) -> bool:
    """Find what may hold beside some listed facts, and say whether those may hold together."""
    words = task.words
    for word in range(words):
        into[word] = matrix[task.facts * words + word]
    for place in range(first, end):
        at = task.listed[place] * words
        for word in range(words):
            into[word] &= matrix[at + word]
    together = True
    for place in range(first, end):
        together = together and has(into, 0, task.listed[place])
    return together


def mark(task: Actions, first: int, end: int, flip: int, holds: bool, row: Longs) -> None:
    """Put a run of `made` into a row, or take it out. With a `flip` of -1, their opposites."""
    for place in range(first, end):
        fact = task.fact_of[(task.made[place] ^ flip) + task.atoms]
        if fact >= 0:
            row[fact >> 6] = row[fact >> 6] | bit(fact) if holds else row[fact >> 6] & ~bit(fact)


def list_implied(task: Actions, matrix: Longs, count: int, row: Longs) -> int:
    """Add each group's only member that is still possible. Returns -1 if a group has none."""
    if task.groups and not beside(task, matrix, 0, count, row):
        return -1
    known = count
    for group in range(task.groups):
        left, only = 0, 0
        for place in range(task.first_member[group], task.first_member[group + 1]):
            if has(row, 0, task.members[place]):
                left += 1
                only = task.members[place]
                if left > 1:
                    break
        if left == 0:
            return -1
        for place in range(known if left == 1 else 0):
            left += task.listed[place] == only
        if left == 1:
            task.listed[count] = only
            count += 1
            for word in range(task.words):
                row[word] &= matrix[only * task.words + word]
    return count
