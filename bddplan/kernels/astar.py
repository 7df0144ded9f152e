"""A* under estimates that may grow between calls. A state is opened again if reached for less."""

from typing import NamedTuple

from bddplan.kernels.arrays import Ints, Longs
from bddplan.kernels.calling import Kernel
from bddplan.kernels.cuts import UNREACHED, Cuts, landmark_cut
from bddplan.kernels.heaps import drop_least, push
from bddplan.kernels.orbits import Swaps, represent
from bddplan.kernels.relaxed import Relaxed
from bddplan.kernels.states import (
    Machine,
    Registry,
    find_applicable,
    load,
    make_successor,
    number_of,
    passes,
    refill,
)

# A pair in the heap is f, and then h and the state's number in one: the newest state goes first.
NUMBER_BITS = 31
LAST_NUMBER = 2**NUMBER_BITS - 1
# What `status` holds: the work so far, the states expanded, a goal state's number plus one, and the
# highest that the least f has been.
WORK, EXPANDED, GOAL, BOUND = range(4)


class Estimates(NamedTuple):
    """The greatest of some sums of tables. An entry of `parts` is a pattern and its table."""

    version: int
    patterns: int
    sums: int
    first_digit: Ints
    digit_variable: Ints
    digit_weight: Longs
    first_part: Ints
    part_pattern: Ints
    part_table: Longs
    entries: Longs
    # The word of each variable, and room for each variable's value and each pattern's index.
    word: Ints
    values: Longs
    indices: Longs


class Nodes(NamedTuple):
    """For each state. `version` is that of the estimates which gave `h`, and is 0 once expanded.

    If the search `cuts`, a state also gets LM-cut's estimate before it is expanded. `cut` has that,
    plus one.
    """

    room: int
    heap_room: int
    g: Longs
    h: Longs
    parent: Ints
    action: Ints
    version: Ints
    heap: Longs
    status: Longs
    cuts: int
    cut: Longs


def estimate(machine: Machine, estimates: Estimates, state: Longs) -> int:
    if not estimates.sums:
        return 0
    for v in range(machine.variables):
        estimates.values[v] = state[estimates.word[v]] >> machine.shift[v] & machine.mask[v]
    for pattern in range(estimates.patterns):
        index = 0
        for digit in range(estimates.first_digit[pattern], estimates.first_digit[pattern + 1]):
            index += (
                estimates.values[estimates.digit_variable[digit]] * estimates.digit_weight[digit]
            )
        estimates.indices[pattern] = index
    highest = 0
    for own in range(estimates.sums):
        total = 0
        for part in range(estimates.first_part[own], estimates.first_part[own + 1]):
            index = estimates.indices[estimates.part_pattern[part]]
            total += estimates.entries[estimates.part_table[part] + index]
        highest = max(highest, total)
    return highest


def enqueue(nodes: Nodes, number: int, ceiling: int) -> None:
    h = nodes.h[number]
    if nodes.g[number] + h < ceiling:
        tie = min(h, LAST_NUMBER) << NUMBER_BITS | LAST_NUMBER - number
        push(nodes.heap, 0, nodes.g[number] + h, tie)


@Kernel
def astar(
    machine: Machine,
    registry: Registry,
    estimates: Estimates,
    swaps: Swaps,
    relaxed: Relaxed,
    cuts: Cuts,
    nodes: Nodes,
    ceiling: int,
    until: int,
) -> int:
    """Until the work reaches `until`, or a goal is found. Returns the room that it lacks."""
    refill(registry, machine.words)
    heap, status = nodes.heap, nodes.status
    look_up = 0
    if estimates.sums:
        look_up = estimates.first_digit[estimates.patterns] + estimates.first_part[estimates.sums]
    while heap[0] and heap[2] < ceiling and status[WORK] < until:
        number = LAST_NUMBER - (heap[3] & LAST_NUMBER)
        g = nodes.g[number]
        status[BOUND] = max(status[BOUND], heap[2])
        status[WORK] += 40 + machine.variables
        if not nodes.version[number] or heap[2] != g + nodes.h[number]:
            drop_least(heap, 0)
            continue
        status[WORK] += load(machine, registry.states, number * machine.words)
        if nodes.version[number] != estimates.version:
            drop_least(heap, 0)
            nodes.version[number] = estimates.version
            nodes.h[number] = max(nodes.h[number], estimate(machine, estimates, machine.loaded))
            enqueue(nodes, number, ceiling)
            status[WORK] += look_up
            continue
        if passes(machine, machine.goal):
            status[GOAL] = number + 1
            return 0
        if nodes.cuts and not nodes.cut[number]:
            drop_least(heap, 0)
            cuts.tally[WORK] = 0
            nodes.cut[number] = 1 + landmark_cut(machine, relaxed, cuts, UNREACHED)
            nodes.h[number] = max(nodes.h[number], nodes.cut[number] - 1)
            enqueue(nodes, number, ceiling)
            status[WORK] += cuts.tally[WORK]
            continue
        count = find_applicable(machine)
        if registry.count[0] + count > nodes.room or heap[0] + count > nodes.heap_room:
            return count
        drop_least(heap, 0)
        nodes.version[number] = 0
        status[EXPANDED] += 1
        status[WORK] += count * (30 + 3 * machine.words)
        for place in range(count):
            action = machine.applicable[place]
            make_successor(machine, action)
            status[WORK] += represent(swaps, machine.successor, machine.words)
            known = registry.count[0]
            other = number_of(registry, machine.successor, machine.words)
            if other == known:
                nodes.h[other] = estimate(machine, estimates, machine.successor)
                status[WORK] += look_up
            elif g + machine.cost[action] >= nodes.g[other]:
                continue
            if other == known or not nodes.version[other]:
                nodes.version[other] = estimates.version
            nodes.g[other] = g + machine.cost[action]
            nodes.parent[other] = number
            nodes.action[other] = action
            enqueue(nodes, other, ceiling)
    return 0
