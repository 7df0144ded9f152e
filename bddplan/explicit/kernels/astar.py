"""A* under estimates that may grow between calls. A state is opened again if reached for less.

Expansion is partial (Yoshizumi, Miura and Ishida 2000): a successor that is not due soon is not
kept, and its parent comes up again when it is.

A round chooses a batch of states, expands them, and files their successors. Expanding writes only
to its lane and to its own states, so several lanes can do it at once.
"""

from typing import NamedTuple

from bddplan.explicit.kernels.estimates import Estimates, estimate
from bddplan.explicit.kernels.heaps import drop_least, push
from bddplan.explicit.kernels.orbits import Swaps, find_fixing, has_better_twin, represent
from bddplan.explicit.kernels.states import (
    Machine,
    Registry,
    find_applicable,
    load,
    make_successor,
    number_of,
    passes,
    refill,
    slot_of,
)
from bddplan.explicit.kernels.stubborn import Stubborn, prune
from bddplan.native.arrays import Ints, Longs
from bddplan.native.calling import Kernel

# A pair in the heap is f, and then `rest` and the state's number in one: the newest goes first.
NUMBER_BITS = 31
LAST_NUMBER = 2**NUMBER_BITS - 1
# The `rest` of a state that has filed all its successors.
NEVER = 2**61
# What `orders` holds: the cost from which plans are not wanted, how far above its parent's f a
# successor is still kept, the states and the lanes of a round, and the work of a call.
CEILING, SLACK, BATCH, LANES, UNTIL, ORDERS = range(6)
# What a lane's `status` holds: its parts of a round and its place among the lanes; its work, its
# expansions and those that were not a state's first; a goal state's number plus one; how many
# successors it has found, and how many it has lacked the room for.
PARTS, PLACE, WORK, EXPANDED, AGAIN, GOAL, FOUND, LACKING, STATUS = range(9)
# The parts of a round. A lane that has them all goes on for many rounds.
CHOOSING, EXPANDING, FILING = 1, 2, 4
ALL_PARTS = CHOOSING | EXPANDING | FILING
# What `progress` holds: the highest that the least f has been, and how many states are chosen.
BOUND, CHOSEN = range(2)
# A successor in a lane is these, and then its words.
PARENT, ACTION, ESTIMATE, HEAD = range(4)


class Nodes(NamedTuple):
    """For each state. No plan through a successor that is not filed costs less than g + `rest`."""

    room: int
    heap_room: int
    g: Longs
    h: Longs
    rest: Longs
    parent: Ints
    action: Ints
    heap: Longs
    batch: Ints
    orders: Longs
    progress: Longs


class Lane(NamedTuple):
    """All that one thread writes to as it expands. It has `room` for so many successors."""

    machine: Machine
    estimates: Estimates
    swaps: Swaps
    stubborn: Stubborn
    room: int
    found: Longs
    status: Longs


@Kernel
def astar(registry: Registry, nodes: Nodes, lane: Lane) -> int:
    """The lane's parts of a round. With all, it goes on while there is work and room."""
    status, parts = lane.status, lane.status[PARTS]
    until = status[WORK] + nodes.orders[UNTIL]
    if parts & CHOOSING:
        refill(registry, lane.machine.words)
    while True:
        if parts & CHOOSING:
            _choose(nodes, status)
        if parts & EXPANDING:
            place = status[PLACE]
            while place < nodes.progress[CHOSEN] and status[WORK] < until and not status[LACKING]:
                _take_up(registry, nodes, lane, nodes.batch[place])
                place += nodes.orders[LANES]
                status[WORK] += lane.estimates.work[0] + lane.stubborn.work[0]
                lane.estimates.work[0] = lane.stubborn.work[0] = 0
        if parts & FILING:
            _file(registry, nodes, lane)
        is_full = (
            registry.count[0] + lane.room > nodes.room
            or nodes.heap[0] + lane.room >= nodes.heap_room
        )
        is_due = nodes.heap[0] > 0 and nodes.heap[2] < nodes.orders[CEILING]
        must_stop = status[WORK] >= until or status[GOAL] > 0 or status[LACKING] > 0
        if parts != ALL_PARTS or is_full or must_stop or not is_due:
            return 0


def enqueue(nodes: Nodes, number: int) -> None:
    f = nodes.g[number] + nodes.rest[number]
    if f < nodes.orders[CEILING]:
        push(nodes.heap, 0, f, _tie(nodes, number))


def _tie(nodes: Nodes, number: int) -> int:
    return int(min(nodes.rest[number], LAST_NUMBER) << NUMBER_BITS | LAST_NUMBER - number)


def _choose(nodes: Nodes, status: Longs) -> None:
    """Pairs that are out of date are dropped. Equal ones come in a row, and count once."""
    heap, count, last = nodes.heap, 0, -1
    while heap[0] and heap[2] < nodes.orders[CEILING] and count < nodes.orders[BATCH]:
        f, tie = heap[2], heap[3]
        number = LAST_NUMBER - (tie & LAST_NUMBER)
        drop_least(heap, 0)
        status[WORK] += 60
        if not count:
            nodes.progress[BOUND] = max(nodes.progress[BOUND], f)
        if (
            f == nodes.g[number] + nodes.rest[number]
            and tie == _tie(nodes, number)
            and number != last
        ):
            nodes.batch[count] = last = number
            count += 1
    nodes.progress[CHOSEN] = count


def _take_up(registry: Registry, nodes: Nodes, lane: Lane, number: int) -> None:
    """A state whose estimate has risen is not expanded yet."""
    machine, status, at = lane.machine, lane.status, number * lane.machine.words
    is_again = nodes.rest[number] > nodes.h[number]
    h = estimate(machine, lane.estimates, registry.states, at, True)
    nodes.h[number] = max(nodes.h[number], h)
    if h > nodes.rest[number]:
        nodes.rest[number] = h
        return
    status[WORK] += 40 + machine.variables + load(machine, registry.states, at)
    if passes(machine, machine.goal):
        if not status[GOAL] or nodes.g[number] < nodes.g[status[GOAL] - 1]:
            status[GOAL] = number + 1
        return
    applicable = find_applicable(machine)
    count = prune(lane.stubborn, machine, applicable)
    if status[FOUND] + count > lane.room:
        status[LACKING] = count
        return
    # A successor's twin may come by an action that is not in the stubborn set.
    fixing = find_fixing(lane.swaps, machine.loaded) if count == applicable else 0
    nodes.rest[number] = _expand(registry, nodes, lane, number, count, fixing)
    status[EXPANDED] += 1
    status[AGAIN] += is_again


def _expand(
    registry: Registry, nodes: Nodes, lane: Lane, number: int, count: int, fixing: int
) -> int:
    """Put the successors that are due into the lane. Returns the least `rest` by the others."""
    machine, status, words = lane.machine, lane.status, lane.machine.words
    successor, g, rest = machine.successor, nodes.g[number], NEVER
    most = min(nodes.rest[number] + nodes.orders[SLACK], nodes.orders[CEILING] - g - 1)
    status[WORK] += count * (10 + words + fixing) + 2 * lane.swaps.swaps
    for place in range(count):
        action = machine.applicable[place]
        cost, h = machine.cost[action], 0
        make_successor(machine, action)
        if has_better_twin(lane.swaps, fixing, successor):
            continue
        # It is estimated as it is, and only if it is still due, as the state that stands for it.
        for is_represented in range(2):
            h = estimate(machine, lane.estimates, successor, 0, False)
            if is_represented or cost + h > most or not lane.swaps.swaps:
                break
            status[WORK] += represent(lane.swaps, successor, words)
        if cost + h > most:
            rest = min(rest, cost + h)
            continue
        status[WORK] += 40 + 2 * words
        other = registry.slots[slot_of(registry, successor, words)] - 1
        if other < 0 or g + cost < nodes.g[other]:
            at = status[FOUND] * (HEAD + words)
            lane.found[at + PARENT], lane.found[at + ACTION] = number, action
            lane.found[at + ESTIMATE] = h
            for word in range(words):
                lane.found[at + HEAD + word] = successor[word]
            status[FOUND] += 1
    return rest


def _file(registry: Registry, nodes: Nodes, lane: Lane) -> None:
    """The first lane to do so also puts the batch back."""
    machine, status, words = lane.machine, lane.status, lane.machine.words
    for place in range(nodes.progress[CHOSEN]):
        enqueue(nodes, nodes.batch[place])
    for place in range(status[FOUND]):
        at = place * (HEAD + words)
        parent, action = lane.found[at + PARENT], lane.found[at + ACTION]
        for word in range(words):
            machine.successor[word] = lane.found[at + HEAD + word]
        g, known = nodes.g[parent] + machine.cost[action], registry.count[0]
        number = number_of(registry, machine.successor, words)
        if number == known or g < nodes.g[number]:
            nodes.g[number], nodes.parent[number], nodes.action[number] = g, parent, action
            nodes.h[number] = nodes.rest[number] = max(nodes.h[number], lane.found[at + ESTIMATE])
            enqueue(nodes, number)
    status[WORK] += status[FOUND] * (40 + 2 * words)
    status[FOUND] = nodes.progress[CHOSEN] = 0
