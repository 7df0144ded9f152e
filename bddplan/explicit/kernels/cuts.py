"""LM-cut (Helmert and Domshlak 2009), with cuts that need no forward pass (Lauer and Fickert 2020).

A zone is a set of facts of which the goal needs one and the state has none. Its cut is the actions
that give a fact of it without needing one. Every plan has one of them.
"""

from typing import NamedTuple

from bddplan.explicit.kernels.heaps import drop_least, push
from bddplan.explicit.kernels.relaxed import Relaxed, list_given
from bddplan.explicit.kernels.states import Machine, load
from bddplan.native.arrays import Bytes, Ints, Longs
from bddplan.native.calling import Kernel

# The distance of a fact that cannot be reached.
UNREACHED = 2**61
# A state gets no more cuts than this.
MAX_CUTS = 2_000
# What `tally` holds: the work so far, and how many numbers are in the record.
WORK, RECORDED = 0, 1


class Cuts(NamedTuple):
    """`left` is what each action still costs, one place on: the first is for rules, and is zero."""

    first_giver: Ints
    givers: Ints
    first_operator: Ints
    left: Longs
    # h^max for each fact, and for each operator the need that is furthest away.
    distance: Longs
    supporter: Ints
    heap: Longs
    # The zone as flags and as a list, and the cut in the same two ways.
    in_zone: Bytes
    zone: Ints
    in_cut: Bytes
    cut: Ints
    tally: Longs
    # For each cut, the size of its zone and the zone's facts.
    record: Longs


@Kernel
def record_cuts(machine: Machine, relaxed: Relaxed, cuts: Cuts, state: Longs) -> int:
    """If the state has no relaxed plan, it gets one zone, which no action enters."""
    load(machine, state, 0)
    for action in range(relaxed.actions):
        cuts.left[action + 1] = machine.cost[action]
    for operator in range(relaxed.operators):
        relaxed.missing[operator] = relaxed.need_count[operator]
    for fact in range(relaxed.facts):
        cuts.distance[fact] = UNREACHED
    for place in range(list_given(machine, relaxed)):
        cuts.distance[relaxed.queue[place]] = 0
        push(cuts.heap, 0, 0, relaxed.queue[place])
    cuts.tally[WORK], cuts.tally[RECORDED] = 2 * (relaxed.operators + relaxed.facts), 0
    for done in range(MAX_CUTS):
        _settle(relaxed, cuts, done == 0)
        distance = cuts.distance[relaxed.goal]
        if distance:
            _pay(relaxed, cuts, _trim_zone(relaxed, cuts, _find_zone(relaxed, cuts)))
        if not distance or distance == UNREACHED:
            break
    cuts.heap[0] = 0
    return 0


def _settle(relaxed: Relaxed, cuts: Cuts, first_time: bool) -> None:
    """Dijkstra's algorithm. Later on, only a supporter that has come nearer can change anything."""
    heap = cuts.heap
    while heap[0]:
        distance, fact = heap[2], heap[3]
        drop_least(heap, 0)
        if distance != cuts.distance[fact]:
            continue
        cuts.tally[WORK] += 25 + 2 * (relaxed.first_reader[fact + 1] - relaxed.first_reader[fact])
        for reader in range(relaxed.first_reader[fact], relaxed.first_reader[fact + 1]):
            operator = relaxed.readers[reader]
            if first_time:
                relaxed.missing[operator] -= 1
                cuts.supporter[operator] = fact
            if cuts.supporter[operator] == fact and not relaxed.missing[operator]:
                _offer(relaxed, cuts, operator)


def _offer(relaxed: Relaxed, cuts: Cuts, operator: int) -> None:
    furthest = cuts.supporter[operator]
    for need in range(relaxed.first_need[operator], relaxed.first_need[operator + 1]):
        if cuts.distance[relaxed.needs[need]] > cuts.distance[furthest]:
            furthest = relaxed.needs[need]
    cuts.supporter[operator] = furthest
    after = cuts.distance[furthest] + cuts.left[relaxed.owner[operator] + 1]
    cuts.tally[WORK] += 8
    for gift in range(relaxed.first_gift[operator], relaxed.first_gift[operator + 1]):
        if after < cuts.distance[relaxed.gifts[gift]]:
            cuts.distance[relaxed.gifts[gift]] = after
            push(cuts.heap, 0, after, relaxed.gifts[gift])


def _find_zone(relaxed: Relaxed, cuts: Cuts) -> int:
    """The goal, and the supporters of the free operators that lead to it. Returns its size."""
    cuts.zone[0] = relaxed.goal
    cuts.in_zone[relaxed.goal] = 1
    done, size = 0, 1
    while done < size:
        fact = cuts.zone[done]
        done += 1
        cuts.tally[WORK] += 10 + 5 * (cuts.first_giver[fact + 1] - cuts.first_giver[fact])
        for giver in range(cuts.first_giver[fact], cuts.first_giver[fact + 1]):
            operator = cuts.givers[giver]
            free = not (relaxed.missing[operator] or cuts.left[relaxed.owner[operator] + 1])
            if free and not cuts.in_zone[cuts.supporter[operator]]:
                cuts.in_zone[cuts.supporter[operator]] = 1
                cuts.zone[size] = cuts.supporter[operator]
                size += 1
    return size


def _trim_zone(relaxed: Relaxed, cuts: Cuts, size: int) -> int:
    """A fact leaves if no operator then enters the zone by it. So the cut can only shrink."""
    place = size
    while place > 1:
        place -= 1
        fact = cuts.zone[place]
        cuts.in_zone[fact] = 0
        reader, end = relaxed.first_reader[fact], relaxed.first_reader[fact + 1]
        while reader < end and not _enters(relaxed, cuts, relaxed.readers[reader]):
            reader += 1
        if reader < end:
            cuts.in_zone[fact] = 1
        else:
            size -= 1
            cuts.zone[place] = cuts.zone[size]
    return size


def _enters(relaxed: Relaxed, cuts: Cuts, operator: int) -> bool:
    """Whether it can be reached, and gives a fact of the zone without needing one."""
    cuts.tally[WORK] += 5
    if relaxed.missing[operator]:
        return False
    for need in range(relaxed.first_need[operator], relaxed.first_need[operator + 1]):
        if cuts.in_zone[relaxed.needs[need]]:
            return False
    for gift in range(relaxed.first_gift[operator], relaxed.first_gift[operator + 1]):
        if cuts.in_zone[relaxed.gifts[gift]]:
            return True
    return False


def _close_zone(relaxed: Relaxed, cuts: Cuts, size: int) -> int:
    """An operator that cannot be reached would enter it. So one of its missing needs joins it."""
    done = 0
    while done < size:
        fact = cuts.zone[done]
        done += 1
        for giver in range(cuts.first_giver[fact], cuts.first_giver[fact + 1]):
            operator, missed = cuts.givers[giver], -1
            for need in range(relaxed.first_need[operator], relaxed.first_need[operator + 1]):
                if cuts.in_zone[relaxed.needs[need]]:
                    missed = -1
                    break
                if cuts.distance[relaxed.needs[need]] == UNREACHED:
                    missed = relaxed.needs[need]
            if missed >= 0:
                cuts.in_zone[missed] = 1
                cuts.zone[size] = missed
                size += 1
    return size


def _pay(relaxed: Relaxed, cuts: Cuts, size: int) -> None:
    """Take the cost of the zone's cheapest action from all of its cut, and record the zone."""
    count, least = 0, UNREACHED
    for place in range(size):
        fact = cuts.zone[place]
        for giver in range(cuts.first_giver[fact], cuts.first_giver[fact + 1]):
            operator = cuts.givers[giver]
            payer = relaxed.owner[operator] + 1
            if cuts.left[payer] and not cuts.in_cut[payer] and _enters(relaxed, cuts, operator):
                cuts.in_cut[payer] = 1
                cuts.cut[count] = payer
                count += 1
                least = min(least, cuts.left[payer])
    at, size = cuts.tally[RECORDED], _close_zone(relaxed, cuts, size)
    cuts.record[at], cuts.tally[RECORDED] = size, at + 1 + size
    for place in range(size):
        cuts.in_zone[cuts.zone[place]] = 0
        cuts.record[at + 1 + place] = cuts.zone[place]
    for place in range(count):
        payer = cuts.cut[place]
        cuts.in_cut[payer] = 0
        cuts.left[payer] -= least
        for operator in range(cuts.first_operator[payer - 1], cuts.first_operator[payer]):
            if not relaxed.missing[operator]:
                _offer(relaxed, cuts, operator)
