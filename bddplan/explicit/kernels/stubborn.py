"""Keeps those of a state's actions that are in its stubborn set."""

from typing import NamedTuple

from bddplan.explicit.kernels.states import Machine
from bddplan.native.arrays import Ints, Longs

# What `counts` holds: the states so far, their actions and those that were dropped, and the
# parties that are waiting.
STATES, OFFERED, DROPPED, WAITING, COUNTS = range(5)
# After so many states it goes on only while it drops one action in so many.
TRIAL_STATES, WORTHWHILE = 300, 10


class Stubborn(NamedTuple):
    """`goal` is the number after the last action's, or zero if nothing is to be dropped."""

    goal: int
    # Three numbers for each need: its atom, the value that it must have, and its makers' party.
    first_need: Ints
    needs: Ints
    first_rival: Ints
    rivals: Ints
    first_member: Ints
    members: Ints
    # For each action and each party, the last state in whose set it was.
    taken: Longs
    called: Longs
    waiting: Ints
    counts: Longs
    work: Longs


def prune(stubborn: Stubborn, machine: Machine, count: int) -> int:
    """How many of the loaded state's `applicable` actions are left."""
    counts = stubborn.counts
    if not stubborn.goal:
        return count
    if counts[STATES] >= TRIAL_STATES and WORTHWHILE * counts[DROPPED] < counts[OFFERED]:
        return count
    counts[STATES] += 1
    _take(stubborn, machine, stubborn.goal)
    while counts[WAITING]:
        counts[WAITING] -= 1
        party = stubborn.waiting[counts[WAITING]]
        stubborn.work[0] += stubborn.first_member[party + 1] - stubborn.first_member[party]
        for at in range(stubborn.first_member[party], stubborn.first_member[party + 1]):
            if stubborn.taken[stubborn.members[at]] != counts[STATES]:
                _take(stubborn, machine, stubborn.members[at])
    kept = 0
    for place in range(count):
        if stubborn.taken[machine.applicable[place]] == counts[STATES]:
            machine.applicable[kept] = machine.applicable[place]
            kept += 1
    counts[OFFERED] += count
    counts[DROPPED] += count - kept
    return kept


def _take(stubborn: Stubborn, machine: Machine, action: int) -> None:
    stubborn.taken[action] = stubborn.counts[STATES]
    stubborn.work[0] += 5
    for at in range(stubborn.first_need[action], stubborn.first_need[action + 1], 3):
        if machine.holds[stubborn.needs[at]] != stubborn.needs[at + 1]:
            _call(stubborn, stubborn.needs[at + 2])
            return
    for at in range(stubborn.first_rival[action], stubborn.first_rival[action + 1]):
        _call(stubborn, stubborn.rivals[at])


def _call(stubborn: Stubborn, party: int) -> None:
    if stubborn.called[party] != stubborn.counts[STATES]:
        stubborn.called[party] = stubborn.counts[STATES]
        stubborn.waiting[stubborn.counts[WAITING]] = party
        stubborn.counts[WAITING] += 1
