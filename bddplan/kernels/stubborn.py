"""Keeps those of a state's actions that are in its stubborn set."""

from typing import NamedTuple

from bddplan.kernels.states import Machine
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


def prune(own: Stubborn, machine: Machine, count: int) -> int:
    """How many of the loaded state's `applicable` actions are left."""
    counts = own.counts
    if not own.goal:
        return count
    if counts[STATES] >= TRIAL_STATES and WORTHWHILE * counts[DROPPED] < counts[OFFERED]:
        return count
    counts[STATES] += 1
    _take(own, machine, own.goal)
    while counts[WAITING]:
        counts[WAITING] -= 1
        party = own.waiting[counts[WAITING]]
        own.work[0] += own.first_member[party + 1] - own.first_member[party]
        for at in range(own.first_member[party], own.first_member[party + 1]):
            if own.taken[own.members[at]] != counts[STATES]:
                _take(own, machine, own.members[at])
    kept = 0
    for place in range(count):
        if own.taken[machine.applicable[place]] == counts[STATES]:
            machine.applicable[kept] = machine.applicable[place]
            kept += 1
    counts[OFFERED] += count
    counts[DROPPED] += count - kept
    return kept


def _take(own: Stubborn, machine: Machine, action: int) -> None:
    own.taken[action] = own.counts[STATES]
    own.work[0] += 5
    for at in range(own.first_need[action], own.first_need[action + 1], 3):
        if machine.holds[own.needs[at]] != own.needs[at + 1]:
            _call(own, own.needs[at + 2])
            return
    for at in range(own.first_rival[action], own.first_rival[action + 1]):
        _call(own, own.rivals[at])


def _call(own: Stubborn, party: int) -> None:
    if own.called[party] != own.counts[STATES]:
        own.called[party] = own.counts[STATES]
        own.waiting[own.counts[WAITING]] = party
        own.counts[WAITING] += 1
