"""The order of the operations on each machine, and the longest paths that it leads to."""

from typing import NamedTuple

from bddplan.native.arrays import Ints, Longs

# The places of `Orders.status`. A path's span counts lateness too: one that ends at an operation's
# due time spans the `TARGET`. So orders are in time and end by the target if their span is no more.
TARGET, SPAN, BEST, ITERATION, STALLED, RANDOM, WORK, UNTIL, STATUS_SIZE = range(9)
NEVER = 2**60


class Floor(NamedTuple):
    """`before` lists the predecessors of each operation, and then the successors of each.

    `held` lists the machines of each mode. A machine's line has a free place at either end.
    """

    size: int
    machines: int
    release: Longs
    due: Longs
    before_start: Ints
    before: Ints
    mode_start: Ints
    mode_length: Longs
    held_start: Ints
    held: Ints
    line_start: Ints


class Orders(NamedTuple):
    """`line` has each machine's operations between two -1, and `place` says where, in a row each.

    `order` has all operations, each after those that it waits for.
    """

    status: Longs
    mode: Ints
    length: Longs
    line: Ints
    line_end: Ints
    place: Ints
    order: Ints
    waits_for: Ints
    head: Longs
    tail: Longs


def draw(orders: Orders, count: int) -> int:
    """A random number below `count`."""
    orders.status[RANDOM] = (orders.status[RANDOM] * 1103515245 + 12345) & (2**31 - 1)
    return int(((orders.status[RANDOM] >> 8) * count) >> 23)


def line_up(floor: Floor, orders: Orders) -> None:
    """Fills the lines from the order and the modes."""
    for machine in range(floor.machines):
        orders.line_end[machine] = floor.line_start[machine]
        orders.line[floor.line_start[machine]] = -1
    for n in range(floor.size):
        operation = orders.order[n]
        mode = orders.mode[operation]
        orders.length[operation] = floor.mode_length[mode]
        for slot in range(floor.held_start[mode], floor.held_start[mode + 1]):
            place = orders.line_end[floor.held[slot]]
            orders.line_end[floor.held[slot]] += 1
            orders.line[place], orders.line[place + 1] = operation, -1
            orders.place[operation * floor.machines + floor.held[slot]] = place
    orders.status[WORK] += 4 * floor.size


def shift(floor: Floor, orders: Orders, machine: int, place: int, to: int) -> None:
    moved, step = orders.line[place], 1 if to > place else -1
    while place != to:
        orders.line[place] = orders.line[place + step]
        orders.place[orders.line[place] * floor.machines + machine] = place
        place += step
    orders.line[to] = moved
    orders.place[moved * floor.machines + machine] = to


def ready(floor: Floor, orders: Orders, operation: int, machine: int, side: int) -> int:
    """Its head, or on side 1 its tail, without this machine. If that is -1, without any."""
    margin, node = orders.tail if side else orders.head, side * floor.size + operation
    time = (
        max(orders.status[TARGET] - floor.due[operation], 0) if side else floor.release[operation]
    )
    for n in range(floor.before_start[node], floor.before_start[node + 1]):
        time = max(time, margin[floor.before[n]] + orders.length[floor.before[n]])
    mode = orders.mode[operation]
    for n in range(floor.held_start[mode], floor.held_start[mode + 1] if machine >= 0 else 0):
        if floor.held[n] != machine:
            place = orders.place[operation * floor.machines + floor.held[n]]
            other = orders.line[place + 2 * side - 1]
            if other >= 0:
                time = max(time, margin[other] + orders.length[other])
    return int(time)


def measured(floor: Floor, orders: Orders) -> bool:
    """Sets the order, the heads, the tails and the span. False if the lines make a cycle."""
    order, waits_for, count = orders.order, orders.waits_for, 0
    for operation in range(floor.size):
        mode = orders.mode[operation]
        waits = floor.before_start[operation + 1] - floor.before_start[operation]
        for n in range(floor.held_start[mode], floor.held_start[mode + 1]):
            place = orders.place[operation * floor.machines + floor.held[n]]
            waits += 1 if orders.line[place - 1] >= 0 else 0
        waits_for[operation] = waits
        if waits == 0:
            order[count] = operation
            count += 1
    orders.status[WORK] += 20 * floor.size
    for done in range(floor.size):
        if done == count:
            return False
        operation = order[done]
        orders.head[operation] = ready(floor, orders, operation, floor.machines, 0)
        node, mode = floor.size + operation, orders.mode[operation]
        for n in range(floor.before_start[node], floor.before_start[node + 1]):
            count = _release(orders, floor.before[n], count)
        for n in range(floor.held_start[mode], floor.held_start[mode + 1]):
            place = orders.place[operation * floor.machines + floor.held[n]]
            if orders.line[place + 1] >= 0:
                count = _release(orders, orders.line[place + 1], count)
    span = 0
    for done in range(floor.size - 1, -1, -1):
        operation = order[done]
        orders.tail[operation] = ready(floor, orders, operation, floor.machines, 1)
        span = max(span, orders.head[operation] + orders.length[operation] + orders.tail[operation])
    orders.status[SPAN] = span
    return True


def _release(orders: Orders, operation: int, count: int) -> int:
    orders.waits_for[operation] -= 1
    if orders.waits_for[operation]:
        return count
    orders.order[count] = operation
    return count + 1
