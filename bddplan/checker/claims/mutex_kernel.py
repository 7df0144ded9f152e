"""The check of a matrix of mutexes, as a kernel. `mutexes.py` says why it is enough.

A set of facts is a row of words, each with BITS of them. A matrix has a row for each fact, and
then the row of the facts that may hold at all. A word's higher bits mean nothing.
"""

from typing import NamedTuple

from bddplan.native.arrays import Bytes, Ints, Longs
from bddplan.native.calling import Kernel

BITS = 32
DEAD, KEEPS, BREAKS = range(3)


class FactLists(NamedTuple):
    """List n runs from `first[n]` to `first[n + 1]`."""

    first: Ints
    facts: Ints


class Literals(NamedTuple):
    """The task. An action's first effect has no condition, and `needs` its precondition."""

    atoms: int
    # At each literal plus `atoms`: its fact or -1, and room for the last action that may make it.
    fact_of: Ints
    maker: Ints
    first_effect: Ints
    first_need: Ints
    needs: Ints
    first_made: Ints
    made: Ints


class Effects(NamedTuple):
    """Room for the same as facts."""

    actions: int
    needs: FactLists
    makes: FactLists
    undoes: FactLists
    # For each action, what holds after it whichever of its effects fire.
    surely_makes: FactLists


class Matrices(NamedTuple):
    facts: int
    words: int
    given: Ints
    claimed: Ints
    # Sets of facts of which one always holds.
    groups: int
    members: FactLists


class Scratch(NamedTuple):
    """`known` lists what holds before the action. The others are rows."""

    known: Ints
    old: Longs
    fits: Longs
    partners: Longs


@Kernel
def keeps_mutexes(
    task: Literals,
    effects: Effects,
    matrices: Matrices,
    scratch: Scratch,
    forward: int,
    dead: Bytes,
) -> int:
    """Whether every action keeps the claim. Those that it rules out are marked as `dead`.

    Returns -1 if a literal is out of range.
    """
    count = task.first_effect[effects.actions]
    if not (
        _list_facts(task, count, task.first_need, task.needs, 0, effects.needs)
        and _list_facts(task, count, task.first_made, task.made, 0, effects.makes)
        and _list_facts(task, count, task.first_made, task.made, -1, effects.undoes)
    ):
        return -1
    _list_sure_facts(task, effects.actions, effects.surely_makes)
    for action in range(effects.actions):
        known = _append(effects.needs, task.first_effect[action], scratch.known, 0)
        known = _append_implied(matrices, scratch, known)
        verdict = DEAD
        if known >= 0 and forward:
            verdict = _forward(task, effects, matrices, scratch, action, known)
        elif known >= 0:
            verdict = _backward(task, effects, matrices, scratch, action, known)
        if verdict == BREAKS:
            return 0
        dead[action] = verdict == DEAD
    return 1


def _list_facts(
    task: Literals, count: int, first: Ints, literals: Ints, flip: int, lists: FactLists
) -> bool:
    """With a `flip` of -1, those of the opposite literals. Returns whether all are in range."""
    size = 0
    for effect in range(count):
        for at in range(first[effect], first[effect + 1]):
            if not -task.atoms <= literals[at] < task.atoms:
                return False
            lists.facts[size] = task.fact_of[(literals[at] ^ flip) + task.atoms]
            size += lists.facts[size] >= 0
        lists.first[effect + 1] = size
    return True


def _list_sure_facts(task: Literals, actions: int, lists: FactLists) -> None:
    """A delete is sure only if no effect of its action can add the fluent again."""
    size = 0
    for action in range(actions):
        always, end = task.first_effect[action], task.first_effect[action + 1]
        for at in range(task.first_made[always + 1], task.first_made[end]):
            task.maker[task.made[at] + task.atoms] = action + 1
        for at in range(task.first_made[always], task.first_made[always + 1]):
            literal = task.made[at]
            is_sure = literal >= 0 or task.maker[~literal + task.atoms] != action + 1
            lists.facts[size] = task.fact_of[literal + task.atoms]
            size += is_sure and lists.facts[size] >= 0
        lists.first[action + 1] = size


def _forward(
    task: Literals, effects: Effects, matrices: Matrices, scratch: Scratch, action: int, known: int
) -> int:
    always, end = task.first_effect[action], task.first_effect[action + 1]
    after = _append(effects.surely_makes, action, scratch.known, known)
    if not _beside(matrices, matrices.given, scratch.known, known, after, scratch.fits):
        return DEAD
    for effect in range(always, end):
        needed = known if effect == always else _append(effects.needs, effect, scratch.known, known)
        if not _beside(matrices, matrices.claimed, scratch.known, 0, needed, scratch.old):
            if effect == always:
                return DEAD
            continue
        for word in range(matrices.words):
            scratch.partners[word] = scratch.old[word] & scratch.fits[word]
        _remove(effects.undoes, always, scratch.partners)
        _remove(effects.undoes, effect, scratch.partners)
        for other in range(always, always + 1 if effect == always else end):
            if other == always or _all_in(effects.needs, other, scratch.old):
                _insert(effects.makes, other, scratch.partners)
        if _breaks(matrices, effects.makes, always, scratch.partners):
            return BREAKS
        if _breaks(matrices, effects.makes, effect, scratch.partners):
            return BREAKS
    return KEEPS


def _backward(
    task: Literals, effects: Effects, matrices: Matrices, scratch: Scratch, action: int, known: int
) -> int:
    first, end = task.first_effect[action], task.first_effect[action + 1]
    touched = scratch.partners
    for word in range(matrices.words):
        touched[word] = 0
    for effect in range(first, end):
        _insert(effects.makes, effect, touched)
        _insert(effects.undoes, effect, touched)
    after = _append(effects.surely_makes, action, scratch.known, known)
    for at in range(known):
        if not _has(touched, scratch.known[at]):
            scratch.known[after] = scratch.known[at]
            after += 1
    if not _beside(matrices, matrices.claimed, scratch.known, known, after, scratch.old):
        return DEAD
    if not _beside(matrices, matrices.given, scratch.known, 0, known, scratch.fits):
        return DEAD
    for word in range(matrices.words):
        scratch.partners[word] = (scratch.old[word] | touched[word]) & scratch.fits[word]
    for effect in range(first, end):
        if _breaks(matrices, effects.makes, effect, scratch.partners):
            return BREAKS
        if _breaks(matrices, effects.undoes, effect, scratch.partners):
            return BREAKS
    return KEEPS


def _append_implied(matrices: Matrices, scratch: Scratch, known: int) -> int:
    """Add each group's only member that is still possible. -1 if a group has none."""
    possible, members = scratch.old, matrices.members
    if matrices.groups and not _beside(matrices, matrices.given, scratch.known, 0, known, possible):
        return -1
    for group in range(matrices.groups):
        left, only, at = 0, 0, members.first[group]
        while left < 2 and at < members.first[group + 1]:
            if _has(possible, members.facts[at]):
                left, only = left + 1, members.facts[at]
            at += 1
        if not left:
            return -1
        if left == 1:
            scratch.known[known] = only
            known += 1
            for word in range(matrices.words):
                possible[word] &= matrices.given[only * matrices.words + word]
    return known


def _beside(
    matrices: Matrices, matrix: Ints, facts: Ints, first: int, end: int, row: Longs
) -> bool:
    """Whether these facts may hold together. `row` gets what may hold beside them."""
    words = matrices.words
    for word in range(words):
        row[word] = matrix[matrices.facts * words + word]
    for at in range(first, end):
        for word in range(words):
            row[word] &= matrix[facts[at] * words + word]
    lacking = 0
    for at in range(first, end):
        lacking += not _has(row, facts[at])
    return lacking == 0


def _breaks(matrices: Matrices, lists: FactLists, number: int, together: Longs) -> bool:
    """Whether a listed fact is among those that may hold `together`, and claimed mutex with one."""
    missed = 0
    for at in range(lists.first[number], lists.first[number + 1]):
        row = lists.facts[at] * matrices.words
        for word in range(matrices.words if _has(together, lists.facts[at]) else 0):
            missed |= together[word] & matrices.given[row + word] & ~matrices.claimed[row + word]
    return missed & (1 << BITS) - 1 != 0


def _append(lists: FactLists, number: int, facts: Ints, count: int) -> int:
    for at in range(lists.first[number], lists.first[number + 1]):
        facts[count] = lists.facts[at]
        count += 1
    return count


def _has(row: Longs, fact: int) -> bool:
    return bool(row[fact // BITS] >> fact % BITS & 1)


def _all_in(lists: FactLists, number: int, row: Longs) -> bool:
    at = lists.first[number]
    while at < lists.first[number + 1] and _has(row, lists.facts[at]):
        at += 1
    return bool(at == lists.first[number + 1])


def _insert(lists: FactLists, number: int, row: Longs) -> None:
    for at in range(lists.first[number], lists.first[number + 1]):
        row[lists.facts[at] // BITS] |= 1 << lists.facts[at] % BITS


def _remove(lists: FactLists, number: int, row: Longs) -> None:
    for at in range(lists.first[number], lists.first[number + 1]):
        row[lists.facts[at] // BITS] &= ~(1 << lists.facts[at] % BITS)
