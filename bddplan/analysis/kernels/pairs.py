"""One pass of h²: the least matrix that holds the first rows, and that every action keeps.

An action is looked at again whenever a row that it reads has grown since it last was.
"""

from typing import NamedTuple

from bddplan.analysis.kernels.facts import (
    Actions,
    beside,
    bit,
    has,
    list_implied,
    list_literals,
    list_sure_effects,
    mark,
)
from bddplan.native.arrays import Bytes, Ints, Longs
from bddplan.native.calling import Kernel

UNTRIED, APPLIES, IMPOSSIBLE = range(3)
# The remainders of the first 32 powers of two by this are all different.
MODULUS = 37


class Pairs(NamedTuple):
    """No pair outside `given` counts. The last entry of `grown` is when any row last grew."""

    given: Longs
    rows: Longs
    # When each row last grew, and when each action was last looked at.
    grown: Longs
    visited: Longs
    verdict: Bytes
    # What must hold before each action. What its precondition implies is kept while there is room.
    spare: int
    first_before: Ints
    before: Ints
    power_of: Bytes
    old: Longs
    fits: Longs
    partners: Longs


@Kernel
def grow_pairs(task: Actions, pairs: Pairs, forward: int, budget: int) -> int:
    """Returns how many actions it has looked at, or -1 if that would pass the budget."""
    pairs_of_effects = 0
    for action in range(task.actions):
        conditional = task.first_effect[action + 1] - task.first_effect[action] - 1
        pairs_of_effects += conditional * conditional
    if pairs_of_effects > 2 * budget:
        return -1
    _note_needs(task, pairs)
    now, work, round_began = 1, 0, 0
    while pairs.grown[task.facts] >= round_began:
        round_began = now + 1
        for action in range(task.actions):
            if pairs.verdict[action] == IMPOSSIBLE:
                continue
            count = (
                _list_before(task, pairs, action, 0)
                if forward
                else _list_after(task, pairs, action)
            )
            effects = task.first_effect[action + 1] - task.first_effect[action]
            latest = pairs.grown[task.facts] if effects > 1 or not count else 0
            for place in range(count):
                latest = max(latest, pairs.grown[task.listed[place]])
            if latest < pairs.visited[action]:
                continue
            now += 1
            work += effects + effects * effects // 64
            pairs.visited[action] = now
            if beside(task, pairs.rows, 0, count, pairs.old) and (
                _forward(task, pairs, action, count, now)
                if forward
                else _backward(task, pairs, action, now)
            ):
                pairs.verdict[action] = APPLIES
        if work > budget:
            return -1
    return work


def _note_needs(task: Actions, pairs: Pairs) -> None:
    end, spare = 0, pairs.spare
    for action in range(task.actions):
        needed = list_literals(task, task.first_need, task.needs, task.first_effect[action], 0)
        count = list_implied(task, pairs.given, needed, pairs.old)
        if count < 0:
            pairs.verdict[action] = IMPOSSIBLE
        count = min(count, needed + spare)
        spare -= max(count - needed, 0)
        for place in range(count):
            pairs.before[end] = task.listed[place]
            end += 1
        pairs.first_before[action + 1] = end


def _list_before(task: Actions, pairs: Pairs, action: int, count: int) -> int:
    for place in range(pairs.first_before[action], pairs.first_before[action + 1]):
        task.listed[count] = pairs.before[place]
        count += 1
    return count


def _list_after(task: Actions, pairs: Pairs, action: int) -> int:
    """Its sure effects, and what it needs and leaves alone."""
    count = list_sure_effects(task, action, 0)
    first = task.first_made[task.first_effect[action]]
    end = task.first_made[task.first_effect[action + 1]]
    for place in range(pairs.first_before[action], pairs.first_before[action + 1]):
        fact, touched = pairs.before[place], False
        for other in range(first, end):
            literal = task.made[other]
            touched |= fact == task.fact_of[task.atoms + literal]
            touched |= fact == task.fact_of[task.atoms + ~literal]
        task.listed[count] = fact
        count += not touched
    return count


def _forward(task: Actions, pairs: Pairs, action: int, count: int, now: int) -> bool:
    if not beside(task, pairs.given, count, list_sure_effects(task, action, count), pairs.fits):
        return False
    first, end, made = task.first_effect[action], task.first_effect[action + 1], task.first_made
    mark(task, made[first], made[first + 1], -1, False, pairs.fits)
    for effect in range(first, end):
        if effect > first:
            more = list_literals(task, task.first_need, task.needs, effect, count)
            if not beside(task, pairs.rows, 0, more, pairs.old):
                continue
        for word in range(task.words):
            pairs.partners[word] = pairs.old[word] & pairs.fits[word]
        mark(task, made[effect], made[effect + 1], -1, False, pairs.partners)
        for other in range(first + 1, end if effect > first else 0):
            may_fire = True
            for place in range(
                count, list_literals(task, task.first_need, task.needs, other, count)
            ):
                may_fire = may_fire and has(pairs.old, 0, task.listed[place])
            if may_fire:
                mark(task, made[other], made[other + 1], 0, True, pairs.partners)
        mark(task, made[first], made[first + 1], 0, True, pairs.partners)
        more = list_literals(task, made, task.made, first, count)
        if effect > first:
            mark(task, made[effect], made[effect + 1], 0, True, pairs.partners)
            more = list_literals(task, made, task.made, effect, more)
        for place in range(count, more):
            _join(task, pairs, task.listed[place], now)
    return True


def _backward(task: Actions, pairs: Pairs, action: int, now: int) -> bool:
    """Before the action, a fluent that it touches may have had any value that fits its needs."""
    if not beside(task, pairs.given, 0, _list_before(task, pairs, action, 0), pairs.fits):
        return False
    first = task.first_made[task.first_effect[action]]
    end = task.first_made[task.first_effect[action + 1]]
    mark(task, first, end, 0, True, pairs.old)
    mark(task, first, end, -1, True, pairs.old)
    for word in range(task.words):
        pairs.partners[word] = pairs.old[word] & pairs.fits[word]
    for place in range(2 * first, 2 * end):
        fact = task.fact_of[(task.made[place >> 1] ^ -(place & 1)) + task.atoms]
        if fact >= 0 and has(pairs.fits, 0, fact):
            _join(task, pairs, fact, now)
    return True


def _join(task: Actions, pairs: Pairs, fact: int, now: int) -> None:
    """The fact may hold with each of the partners, and they with it."""
    words, rows, at, anything = task.words, pairs.rows, fact * task.words, 0
    for word in range(words):
        anything |= pairs.partners[word] & pairs.given[at + word] & ~rows[at + word]
    if not anything:
        return
    pairs.grown[fact] = now
    pairs.grown[task.facts] = now
    for word in range(words):
        new = pairs.partners[word] & pairs.given[at + word] & ~rows[at + word]
        rows[at + word] |= new
        for half in range(2 if new else 0):
            bits = new >> 32 * half & 0xFFFFFFFF
            while bits:
                other = 64 * word + 32 * half + pairs.power_of[(bits & -bits) % MODULUS]
                rows[other * words + (fact >> 6)] |= bit(fact)
                pairs.grown[other] = now
                bits &= bits - 1
    if has(rows, at, fact):
        rows[task.facts * words + (fact >> 6)] |= bit(fact)
