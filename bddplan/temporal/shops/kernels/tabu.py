"""Tabu search over the critical path of a shop of machines (Nowicki and Smutnicki 1996).

A move takes an operation to an end of its block on the path, an end of a block into it (Zhang and
others 2007), or an operation to other machines. Every length is positive.
"""

from typing import NamedTuple

from bddplan.native.arrays import Ints, Longs
from bddplan.native.calling import Kernel
from bddplan.temporal.shops.kernels.orders import (
    BEST,
    ITERATION,
    NEVER,
    SPAN,
    STALLED,
    TARGET,
    UNTIL,
    WORK,
    Floor,
    Orders,
    draw,
    line_up,
    measured,
    ready,
    shift,
)

GOES_ON, IMPROVED = range(2)
# The places of `Memory.move`: its estimate, its operation, its machine or -1, and where it goes.
ESTIMATE, MOVED, MACHINE, TO, MODE, TIES, MOVE_SIZE = range(7)
# After so many iterations without gain, it goes back to the best orders and makes random moves.
PATIENCE, KICKS = 12_000, 12
# A forbidden move is made only if there is no other.
PENALTY = 2**56


class Memory(NamedTuple):
    """`until` says for a pair's hash when that order is allowed again, and so for a mode."""

    slots: int
    until: Longs
    mode_until: Longs
    move: Longs
    trial: Ints
    trial_head: Longs
    best_order: Ints
    best_mode: Ints


@Kernel
def improve(floor: Floor, orders: Orders, memory: Memory) -> int:
    """It pauses at orders that are better than all before, which it leaves in `memory`."""
    status = orders.status
    while status[WORK] < status[UNTIL]:
        if status[STALLED] >= PATIENCE:
            for n in range(floor.size):
                orders.order[n], orders.mode[n] = memory.best_order[n], memory.best_mode[n]
            line_up(floor, orders)
            status[STALLED] = -draw(orders, KICKS) if status[ITERATION] else 0
        status[ITERATION] += 1
        status[STALLED] += 1
        if not measured(floor, orders):
            # The last move has closed a cycle. It is taken back, and its order stays forbidden.
            machine, moved = memory.move[MACHINE], memory.move[MOVED]
            _move(
                floor,
                orders,
                memory,
                machine,
                _place(orders, floor, machine, moved),
                memory.move[MODE],
            )
            continue
        if status[SPAN] < status[BEST]:
            status[BEST], status[STALLED] = status[SPAN], 0
            for n in range(floor.size):
                memory.best_order[n], memory.best_mode[n] = orders.order[n], orders.mode[n]
            return IMPROVED
        memory.move[ESTIMATE], memory.move[MOVED] = NEVER, -1
        _walk_critical_path(floor, orders, memory)
        machine, moved = memory.move[MACHINE], memory.move[MOVED]
        if moved < 0:
            status[STALLED] += PATIENCE // 10
        elif machine < 0:
            _change_mode(floor, orders, memory, moved)
        else:
            # For a move on a machine, this place of the move remembers where it came from.
            memory.move[MODE] = _place(orders, floor, machine, moved)
            _move(floor, orders, memory, machine, memory.move[MODE], memory.move[TO])
    return GOES_ON


def _place(orders: Orders, floor: Floor, machine: int, operation: int) -> int:
    return int(orders.place[operation * floor.machines + machine])


def _tenure(floor: Floor, orders: Orders) -> int:
    usual = 4 + floor.size // (floor.machines * floor.machines)
    return int(orders.status[ITERATION] + usual + draw(orders, usual + 3))


def _pair(floor: Floor, memory: Memory, earlier: int, later: int) -> int:
    return (earlier * floor.size + later) & (memory.slots - 1)


def _move(floor: Floor, orders: Orders, memory: Memory, machine: int, place: int, to: int) -> None:
    moved, until = orders.line[place], _tenure(floor, orders)
    for passed in range(place + 1, to + 1):
        memory.until[_pair(floor, memory, moved, orders.line[passed])] = until
    for passed in range(to, place):
        memory.until[_pair(floor, memory, orders.line[passed], moved)] = until
    shift(floor, orders, machine, place, to)


def _change_mode(floor: Floor, orders: Orders, memory: Memory, moved: int) -> None:
    """In the order of the starts, it goes before all that start at the move's time or later."""
    memory.mode_until[orders.mode[moved]] = _tenure(floor, orders)
    orders.mode[moved] = memory.move[MODE]
    for operation in range(floor.size):
        memory.trial_head[operation] = 2 * orders.head[operation] + 1
    memory.trial_head[moved] = 2 * memory.move[TO]
    order = orders.order
    for n in range(1, floor.size):
        operation, to = order[n], n
        while to and memory.trial_head[order[to - 1]] > memory.trial_head[operation]:
            order[to] = order[to - 1]
            to -= 1
        order[to] = operation
        orders.status[WORK] += n - to
    line_up(floor, orders)


def _walk_critical_path(floor: Floor, orders: Orders, memory: Memory) -> None:
    """Backward, along a random one of them."""
    head, length, operation, ties = orders.head, orders.length, -1, 0
    for last in range(floor.size):
        if head[last] + length[last] + _floor_of_tail(floor, orders, last) == orders.status[SPAN]:
            ties += 1
            operation = last if draw(orders, ties) == 0 else operation
    block_machine = block_end = -1
    while operation >= 0:
        _try_modes(floor, orders, memory, operation)
        before = machine = -1
        ties = 0
        for n in range(floor.before_start[operation], floor.before_start[operation + 1]):
            if head[floor.before[n]] + length[floor.before[n]] == head[operation]:
                ties += 1
                before = floor.before[n] if draw(orders, ties) == 0 else before
        mode = orders.mode[operation]
        for n in range(floor.held_start[mode], floor.held_start[mode + 1]):
            other = orders.line[_place(orders, floor, floor.held[n], operation) - 1]
            if other >= 0 and head[other] + length[other] == head[operation]:
                ties += 1
                if draw(orders, ties) == 0:
                    before, machine = other, floor.held[n]
        if machine != block_machine:
            if block_machine >= 0:
                first = _place(orders, floor, block_machine, operation)
                _try_block(floor, orders, memory, block_machine, first, block_end)
            block_machine = machine
            block_end = _place(orders, floor, machine, operation) if machine >= 0 else -1
        operation = before


def _floor_of_tail(floor: Floor, orders: Orders, operation: int) -> int:
    return int(max(orders.status[TARGET] - floor.due[operation], 0))


def _try_block(
    floor: Floor, orders: Orders, memory: Memory, machine: int, first: int, last: int
) -> None:
    for n in range(4 * (last - first)):
        inner, kind = first + n // 4, n % 4
        place = inner if kind == 0 else inner + 1 if kind == 1 else first if kind == 2 else last
        to = last if kind == 0 else first if kind == 1 else inner
        is_new = kind == 0 or (kind == 1 and last > first + 1)
        if is_new or (kind > 1 and first < inner and (to > place + 1 or to < place - 1)):
            _try_shift(floor, orders, memory, machine, place, to)


def _try_shift(
    floor: Floor, orders: Orders, memory: Memory, machine: int, place: int, to: int
) -> None:
    """Its estimate is the longest path through those that it shifts (Balas and Vazacopoulos)."""
    line, length, moved, target = orders.line, orders.length, orders.line[place], orders.line[to]
    first, count = min(place, to), max(place, to) - min(place, to) + 1
    side = 1 if to > place else 0
    reach = (orders.tail[target] if side else orders.head[target]) + length[target]
    if count > 2 and ready(floor, orders, moved, machine, side) > reach:
        return
    is_forbidden, now = False, orders.status[ITERATION]
    for n in range(count - 1):
        passed = memory.trial[n + 1 - side] = line[first + n + side]
        pair = _pair(floor, memory, passed if side else moved, moved if side else passed)
        is_forbidden = is_forbidden or memory.until[pair] > now
    memory.trial[side * (count - 1)] = moved
    before, after = line[first - 1], line[first + count]
    time = orders.head[before] + length[before] if before >= 0 else 0
    for n in range(count):
        memory.trial_head[n] = max(time, ready(floor, orders, memory.trial[n], machine, 0))
        time = memory.trial_head[n] + length[memory.trial[n]]
    time, estimate = orders.tail[after] + length[after] if after >= 0 else 0, 0
    for n in range(count - 1, -1, -1):
        time = (
            max(time, ready(floor, orders, memory.trial[n], machine, 1)) + length[memory.trial[n]]
        )
        estimate = max(estimate, memory.trial_head[n] + time)
    orders.status[WORK] += 12 * count
    if _is_best(orders, memory, estimate, is_forbidden):
        memory.move[MOVED], memory.move[MACHINE], memory.move[TO] = moved, machine, to


def _try_modes(floor: Floor, orders: Orders, memory: Memory, moved: int) -> None:
    """It may go in at any time that is after the starts before it, and not after those behind."""
    if floor.mode_start[moved + 1] == floor.mode_start[moved] + 1:
        return
    head, line, since, until = orders.head, orders.line, 0, NEVER // 4
    for n in range(floor.before_start[moved], floor.before_start[moved + 1]):
        since = max(since, head[floor.before[n]] + 1)
    behind = floor.size + moved
    for n in range(floor.before_start[behind], floor.before_start[behind + 1]):
        until = min(until, head[floor.before[n]])
    for mode in range(floor.mode_start[moved], floor.mode_start[moved + 1]):
        time = since if mode != orders.mode[moved] else NEVER
        while time <= until:
            start, tail = ready(floor, orders, moved, -1, 0), ready(floor, orders, moved, -1, 1)
            following = NEVER
            for n in range(floor.held_start[mode], floor.held_start[mode + 1]):
                place = floor.line_start[floor.held[n]]
                while line[place] >= 0 and (head[line[place]] < time or line[place] == moved):
                    if line[place] != moved:
                        start = max(start, head[line[place]] + orders.length[line[place]])
                    place += 1
                if line[place] >= 0:
                    tail = max(tail, orders.tail[line[place]] + orders.length[line[place]])
                    following = min(following, head[line[place]] + 1)
                orders.status[WORK] += 10 + place - floor.line_start[floor.held[n]]
            is_forbidden = memory.mode_until[mode] > orders.status[ITERATION]
            if _is_best(orders, memory, start + floor.mode_length[mode] + tail, is_forbidden):
                memory.move[MOVED], memory.move[MACHINE] = moved, -1
                memory.move[MODE], memory.move[TO] = mode, time
            time = following


def _is_best(orders: Orders, memory: Memory, estimate: int, is_forbidden: bool) -> bool:
    """If so, it becomes the move's estimate."""
    if orders.status[STALLED] < 0:
        estimate = draw(orders, 1_000)
    elif is_forbidden and estimate >= orders.status[BEST]:
        estimate = PENALTY + draw(orders, 1_000)
    if estimate > memory.move[ESTIMATE]:
        return False
    memory.move[TIES] = memory.move[TIES] + 1 if estimate == memory.move[ESTIMATE] else 1
    memory.move[ESTIMATE] = estimate
    return draw(orders, memory.move[TIES]) == 0
