"""Best first by relaxed plans and landmarks, with deferred evaluation. Each fluent has one bit.

A node stands in a queue once, for all its actions that have not yet been tried from there.
"""

from typing import NamedTuple

from bddplan.explicit.kernels.heaps import drop_least, push
from bddplan.explicit.kernels.relaxed import Guide, Relaxed, is_chosen, open_goals, relaxed_plan
from bddplan.explicit.kernels.states import (
    HASH_MASK,
    WORD_BITS,
    Machine,
    Registry,
    find_applicable,
    load,
    make_successor,
    number_of,
    passes,
    refill,
)
from bddplan.native.arrays import Ints, Longs
from bddplan.native.calling import Kernel

ALL, HELPFUL, ALL_BY_LANDMARKS, HELPFUL_BY_LANDMARKS, NOVEL, QUEUES = range(6)
# A node's row: its place in each queue's actions, and then these. In the pool, its actions are
# followed by the helpful ones from `HELPFUL_AT`, and by its look-ahead from `AHEAD_AT` to `END`.
PARENT, FIRST_STEP, LAST_STEP, COST, DEPTH, HELPFUL_AT, AHEAD_AT, END, PASSED = range(
    QUEUES, QUEUES + 9
)
# `status` has the turns of each queue, and then these.
WORK, EVALUATED, GOAL, POOL, LEAST, LEAST_LEFT, RANDOM, STATUS_SIZE = range(QUEUES, QUEUES + 8)
GOES_ON, FOUND, EXHAUSTED, LACKS_ROOM = range(4)
# An action of ordinary size counts this much. After progress, each queue of helpful actions gets
# `BOOST` turns in a row. Novelty is among states whose relaxed plans are of one length.
UNIT, BOOST, KINDS = 1_000, 300, 1_024


class Lazy(NamedTuple):
    """`weight` is that of the steps so far, in thousandths. `margin` is the pool's for one node."""

    room: int
    pool_room: int
    margin: int
    row: int
    weight: int
    looks_ahead: int
    size: Longs
    first_add: Ints
    adds: Ints
    nodes: Longs
    heaps: Longs
    pool: Ints
    seen: Longs
    status: Longs


@Kernel
def lazy_search(
    machine: Machine,
    registry: Registry,
    relaxed: Relaxed,
    guide: Guide,
    lazy: Lazy,
    ceiling: int,
    until: int,
) -> int:
    refill(registry, machine.words)
    status = lazy.status
    while status[WORK] < until:
        if registry.count[0] >= lazy.room or status[POOL] + lazy.margin > lazy.pool_room:
            return LACKS_ROOM
        number = 0
        if status[EVALUATED]:
            queue = _next_queue(lazy)
            if queue < 0:
                return EXHAUSTED
            number = registry.count[0]
            _go_on(machine, registry, guide, lazy, queue)
            too_dear = lazy.nodes[number * lazy.row + COST] >= ceiling
            if too_dear or number_of(registry, machine.loaded, machine.words) != number:
                continue
            status[queue] += 1
        else:
            lazy.status[WORK] += load(machine, registry.states, 0)
        if passes(machine, machine.goal):
            status[GOAL] = number
            return FOUND
        status[EVALUATED] += 1
        status[WORK] += relaxed.first_need[relaxed.operators] + 2 * relaxed.facts
        length = relaxed_plan(machine, relaxed)
        if length >= 0:
            _expand(machine, relaxed, guide, lazy, number, length)
    return GOES_ON


def _base(lazy: Lazy, queue: int) -> int:
    return queue * (4 * lazy.room + 2)


def _next_queue(lazy: Lazy) -> int:
    chosen = -1
    for queue in range(QUEUES):
        if lazy.heaps[_base(lazy, queue)] and (
            chosen < 0 or lazy.status[queue] < lazy.status[chosen]
        ):
            chosen = queue
    return chosen


def _go_on(machine: Machine, registry: Registry, guide: Guide, lazy: Lazy, queue: int) -> None:
    """Take the queue's next steps, load their result, and fill in the next node for it."""
    nodes, tie = lazy.nodes, lazy.heaps[_base(lazy, queue) + 3]
    old = (tie >> 1) * lazy.row
    new = registry.count[0] * lazy.row
    first, last = nodes[old + AHEAD_AT], nodes[old + END]
    limit = last
    if tie & 1:
        first = nodes[old + queue]
        last = first + 1
        nodes[old + queue] = last
        limit = nodes[old + (AHEAD_AT if queue & 1 else HELPFUL_AT)]
    if last == limit:
        drop_least(lazy.heaps, _base(lazy, queue))
    for field in range(lazy.row):
        nodes[new + field] = nodes[old + field]
    nodes[new + PARENT] = tie >> 1
    nodes[new + FIRST_STEP] = first
    nodes[new + LAST_STEP] = last
    lazy.status[WORK] += load(machine, registry.states, (tie >> 1) * machine.words)
    for place in range(first, last):
        action = lazy.pool[place]
        make_successor(machine, action)
        lazy.status[WORK] += load(machine, machine.successor, 0)
        nodes[new + COST] += machine.cost[action]
        nodes[new + DEPTH] += lazy.size[action]
        for mark in range(guide.landmarks):
            if machine.holds[guide.landmark[mark]]:
                nodes[new + PASSED + mark // WORD_BITS] |= 1 << mark % WORD_BITS
        lazy.status[WORK] += 200 + guide.landmarks


def _expand(
    machine: Machine, relaxed: Relaxed, guide: Guide, lazy: Lazy, number: int, length: int
) -> None:
    nodes, status, at = lazy.nodes, lazy.status, number * lazy.row
    h = 0
    for place in range(length):
        h += lazy.size[relaxed.plan[place]]
    left = open_goals(machine, guide)
    for mark in range(guide.landmarks):
        left += 1 - (nodes[at + PASSED + mark // WORD_BITS] >> mark % WORD_BITS & 1)
    if h < status[LEAST] or left < status[LEAST_LEFT]:
        status[LEAST] = min(h, status[LEAST])
        status[LEAST_LEFT] = min(left, status[LEAST_LEFT])
        status[HELPFUL] -= BOOST
        status[HELPFUL_BY_LANDMARKS] -= BOOST
    novel = 0
    for word in range(machine.words):
        place = length % KINDS * machine.words + word
        novel |= machine.loaded[word] & ~lazy.seen[place]
        lazy.seen[place] |= machine.loaded[word]
    first = status[POOL]
    count = find_applicable(machine)
    for place in range(count):
        other = place
        if status[RANDOM]:
            status[RANDOM] = status[RANDOM] * 48271 % HASH_MASK
            other = status[RANDOM] % (place + 1)
        lazy.pool[first + place] = lazy.pool[first + other]
        lazy.pool[first + other] = machine.applicable[place]
    end = first + count
    for place in range(first, first + count):
        if is_chosen(relaxed, lazy.pool[place], length):
            lazy.pool[end] = lazy.pool[place]
            end += 1
    nodes[at + HELPFUL_AT] = first + count
    nodes[at + AHEAD_AT] = end
    so_far = lazy.weight * nodes[at + DEPTH] // UNIT
    for queue in range(QUEUES):
        nodes[at + queue] = first + count * (queue & 1)
        if (end - first - count if queue & 1 else count) and (novel or queue != NOVEL):
            by_landmarks = ALL_BY_LANDMARKS <= queue <= HELPFUL_BY_LANDMARKS
            key = (left * UNIT + so_far) * UNIT + h if by_landmarks else h + so_far
            push(lazy.heaps, _base(lazy, queue), key, 2 * number + 1)
    status[POOL] = _look_ahead(machine, relaxed, lazy, length, end) if lazy.looks_ahead else end
    nodes[at + END] = status[POOL]
    if status[POOL] > end + 1:
        push(lazy.heaps, _base(lazy, HELPFUL), h + so_far - UNIT // 2, 2 * number)
    status[WORK] += 20 * count + 4 * machine.variables


def _look_ahead(machine: Machine, relaxed: Relaxed, lazy: Lazy, length: int, end: int) -> int:
    """Follow the relaxed plan as far as it goes, into the pool, and return the pool's new end.

    When none of its actions applies, another that gives the same fact may stand in for one.
    """
    stuck, moved = False, True
    while moved or not stuck:
        stuck, moved = not moved, False
        count = find_applicable(machine) if stuck else 0
        lazy.status[WORK] += 4 * length + 4 * machine.variables * stuck
        for place in range(length - 1, -1, -1):
            action, fact = relaxed.plan[place], relaxed.plan_facts[place]
            if action < 0 or (stuck and moved):
                continue
            if fact < relaxed.always and machine.holds[fact]:
                relaxed.plan[place] = -1
                continue
            if stuck:
                action = _giver(machine, lazy, count, fact)
            if action >= 0 and passes(machine, machine.precondition[action]):
                make_successor(machine, action)
                lazy.status[WORK] += load(machine, machine.successor, 0)
                relaxed.plan[place] = -1
                lazy.pool[end] = action
                end += 1
                moved = True
    return end


def _giver(machine: Machine, lazy: Lazy, count: int, fact: int) -> int:
    lazy.status[WORK] += 4 * count
    for place in range(count):
        action = machine.applicable[place]
        for add in range(lazy.first_add[action], lazy.first_add[action + 1]):
            if lazy.adds[add] == fact:
                return int(action)
    return -1
