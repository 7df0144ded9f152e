"""The audit of a matrix of mutexes: one look at each action, with no memory between them.

It follows `verifier.claims.mutexes`, which says why that is enough.
"""

from typing import NamedTuple

from bddplan.kernels.facts import (
    Actions,
    beside,
    has,
    list_implied,
    list_literals,
    list_sure_effects,
    mark,
)
from bddplan.native.arrays import Bytes, Longs
from bddplan.native.calling import Kernel

DEAD, KEEPS, BREAKS = range(3)


class Claimed(NamedTuple):
    given: Longs
    rows: Longs
    dead: Bytes
    old: Longs
    fits: Longs
    partners: Longs


@Kernel
def keeps_pairs(task: Actions, claim: Claimed, forward: int) -> int:
    """Whether every action keeps the claim. Those that it rules out are marked as `dead`."""
    for action in range(task.actions):
        count = list_literals(task, task.first_need, task.needs, task.first_effect[action], 0)
        count = list_implied(task, claim.given, count, claim.old)
        verdict = DEAD
        if count >= 0 and forward:
            verdict = _step(task, claim, action, count)
        elif count >= 0:
            verdict = _step_back(task, claim, action, count)
        if verdict == BREAKS:
            return 0
        claim.dead[action] = verdict == DEAD
    return 1


def _step(task: Actions, claim: Claimed, action: int, count: int) -> int:
    always, end, made = task.first_effect[action], task.first_effect[action + 1], task.first_made
    sure = list_sure_effects(task, action, count)
    if not (
        beside(task, claim.rows, 0, count, claim.old)
        and beside(task, claim.given, count, sure, claim.fits)
    ):
        return DEAD
    for effect in range(always, end):
        needs = (
            count
            if effect == always
            else list_literals(task, task.first_need, task.needs, effect, count)
        )
        if beside(task, claim.rows, 0, needs, claim.old):
            for word in range(task.words):
                claim.partners[word] = claim.fits[word] & claim.old[word]
            mark(task, made[always], made[always + 1], -1, False, claim.partners)
            mark(task, made[effect], made[effect + 1], -1, False, claim.partners)
            for other in range(always, always + 1 if effect == always else end):
                if other == always or _may_hold(task, claim, other):
                    mark(task, made[other], made[other + 1], 0, True, claim.partners)
            if _any_lacks_one(task, claim, always) or _any_lacks_one(task, claim, effect):
                return BREAKS
    return KEEPS


def _step_back(task: Actions, claim: Claimed, action: int, count: int) -> int:
    first = task.first_made[task.first_effect[action]]
    end = task.first_made[task.first_effect[action + 1]]
    touched = claim.partners
    for word in range(task.words):
        touched[word] = 0
    for flip in range(-1, 1):
        mark(task, first, end, flip, True, touched)
    after = list_sure_effects(task, action, count)
    for place in range(count):
        if not has(touched, 0, task.listed[place]):
            task.listed[after] = task.listed[place]
            after += 1
    if not (
        beside(task, claim.rows, count, after, claim.old)
        and beside(task, claim.given, 0, count, claim.fits)
    ):
        return DEAD
    for word in range(task.words):
        claim.partners[word] = (claim.old[word] | touched[word]) & claim.fits[word]
    for place in range(first, end):
        for flip in range(-1, 1):
            literal = task.made[place] ^ flip
            fact = task.fact_of[literal + task.atoms]
            if fact >= 0 and has(claim.fits, 0, fact) and _lacks_a_partner(task, claim, literal):
                return BREAKS
    return KEEPS


def _may_hold(task: Actions, claim: Claimed, effect: int) -> bool:
    for place in range(task.first_need[effect], task.first_need[effect + 1]):
        fact = task.fact_of[task.needs[place] + task.atoms]
        if fact >= 0 and not has(claim.old, 0, fact):
            return False
    return True


def _any_lacks_one(task: Actions, claim: Claimed, effect: int) -> bool:
    lacks = False
    for place in range(task.first_made[effect], task.first_made[effect + 1]):
        lacks = lacks or _lacks_a_partner(task, claim, task.made[place])
    return lacks


def _lacks_a_partner(task: Actions, claim: Claimed, literal: int) -> bool:
    fact, lacking = task.fact_of[literal + task.atoms], 0
    for word in range(task.words if fact >= 0 else 0):
        at = fact * task.words + word
        lacking |= claim.partners[word] & claim.given[at] & ~claim.rows[at]
    return lacking != 0
