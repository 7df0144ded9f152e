"""Strong stubborn sets (Valmari 1989; Wehrle and Helmert 2014), for tasks without derived atoms.

In a state that is no goal, such a set has an action of every plan. The plan's first member of the
set could also have come first of all: it applies already, and no action outside the set disturbs it
or is disturbed by it. So the other actions need not be tried in that state.

The set grows from the goal, which counts as one more action after all others. If a member lacks
one of its `needs`, the makers of the first join. Otherwise all join that may undo a literal which
it makes or relies on, and all that rely on a literal which it may undo.
"""

from typing import NamedTuple

from bddplan.native.arrays import Ints, Longs


class Dependencies(NamedTuple):
    """Literals have the numbers of `Conditions`. The party of literal n's makers is n, and that of
    the actions that rely on it is n + `literals`. Sets of states are the bits of a word.
    """

    # With the goal. Zero if the proof has no stubborn sets.
    actions: int
    literals: int
    first_need: Ints
    needs: Ints
    first_rival: Ints
    rivals: Ints
    first_member: Ints
    members: Ints
    # The states in which each action has joined, those yet to be followed up, and a ring of the
    # actions that have any. Then the states in which each party has been called.
    joined: Longs
    fresh: Longs
    waiting: Ints
    called: Longs


def find_sets(sets: Dependencies, truth: Longs, row: int, states: int) -> None:
    """Fills `joined` for the `states` of a block, whose conditions begin at `row`."""
    for action in range(sets.actions):
        sets.joined[action] = 0
    for party in range(2 * sets.literals):
        sets.called[party] = 0
    sets.waiting[0], sets.fresh[sets.actions - 1] = sets.actions - 1, states
    done, queued = 0, 1
    while done < queued:
        action = sets.waiting[done % sets.actions]
        left, sets.fresh[action] = sets.fresh[action], 0
        done += 1
        for at in range(sets.first_need[action], sets.first_need[action + 1]):
            queued = _call(sets, sets.needs[at], left & ~truth[row + sets.needs[at]], queued)
            left &= truth[row + sets.needs[at]]
        for at in range(sets.first_rival[action], sets.first_rival[action + 1] if left else 0):
            queued = _call(sets, sets.rivals[at], left, queued)


def _call(sets: Dependencies, party: int, states: int, queued: int) -> int:
    states &= ~sets.called[party]
    sets.called[party] |= states
    for at in range(sets.first_member[party], sets.first_member[party + 1] if states else 0):
        action = sets.members[at]
        new = states & ~sets.joined[action]
        if new and not sets.fresh[action]:
            sets.waiting[queued % sets.actions] = action
            queued += 1
        sets.joined[action] |= new
        sets.fresh[action] |= new
    return queued
