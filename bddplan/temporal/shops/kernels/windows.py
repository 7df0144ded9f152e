"""Narrows the time window of each operation, and logs why, as `checker/loads/replay.py` reads it.

An operation has a margin on each side: the time before it, and the time after it. Both margins and
its length must fit the horizon. Every rule is written for one side, and serves both.
"""

from typing import NamedTuple

from bddplan.inferences import BEHIND, BLOCKED, ENTRY, LAST, NO_ROOM, OVERLOAD
from bddplan.native.arrays import Bytes, Ints, Longs

# The places of `State.status`.
HORIZON, LOGGED, WORK, UNTIL, ARCS, QUEUED, QUEUE_START, DEPTH, PHASE, STATUS_SIZE = range(10)
LONG_AGO = -(2**40)


class Model(NamedTuple):
    """`mode_demand` has a row for each mode. `user` lists the operations on each resource.

    Each node has its breaks in the order of its side. On the second they count from the horizon.
    """

    size: int
    resources: int
    capacity: Longs
    user_start: Ints
    user: Ints
    mode_start: Ints
    mode_length: Longs
    mode_demand: Ints
    break_start: Ints
    break_since: Longs
    break_until: Longs


class State(NamedTuple):
    """A node is an operation on the first side, or that plus `size` on the second.

    An arc makes the margin of its target at least that of its node plus the length. `demand` has
    a row for each operation. `ranked` has the users of each resource on each side, by margin.
    """

    status: Longs
    margin: Longs
    length: Longs
    demand: Ints
    first_arc: Ints
    next_arc: Ints
    arc_target: Ints
    queue: Ints
    is_queued: Bytes
    is_stale: Bytes
    ranked: Ints
    weight: Longs
    member: Ints
    early: Longs
    late: Longs
    log_room: int
    log: Longs


def note(state: State, rule: int, resource: int, node: int, first: int, second: int) -> None:
    """Past the log's room, entries are only counted."""
    at = state.status[LOGGED]
    state.status[LOGGED] = at + ENTRY
    if at + ENTRY <= state.log_room:
        state.log[at] = rule
        state.log[at + 1] = resource
        state.log[at + 2] = node
        state.log[at + 3] = first
        state.log[at + 4] = second


def wake(model: Model, state: State, node: int) -> None:
    if not state.is_queued[node]:
        state.is_queued[node] = 1
        place = (state.status[QUEUE_START] + state.status[QUEUED]) % (2 * model.size)
        state.queue[place] = node
        state.status[QUEUED] += 1


def narrowed(model: Model, state: State) -> bool:
    """Whether all windows are still open once no rule has more to say. If not, the log says why."""
    is_open = _follow_arcs(model, state)
    resource = quiet = 0
    while is_open and quiet < model.resources:
        quiet += 1
        if state.is_stale[resource]:
            state.is_stale[resource] = quiet = 0
            for side in range(2):
                is_open = is_open and _share(model, state, resource, side)
            is_open = is_open and _follow_arcs(model, state)
        resource = (resource + 1) % model.resources
    if not is_open:
        state.status[QUEUED] = 0
        for node in range(2 * model.size):
            state.is_queued[node] = 0
        for resource in range(model.resources):
            state.is_stale[resource] = 0
    return is_open


def _follow_arcs(model: Model, state: State) -> bool:
    size, margin, status = model.size, state.margin, state.status
    while status[QUEUED]:
        node = state.queue[status[QUEUE_START]]
        status[QUEUE_START] = (status[QUEUE_START] + 1) % (2 * size)
        status[QUEUED] -= 1
        status[WORK] += 10 + model.resources
        state.is_queued[node] = 0
        operation = node - size if node >= size else node
        origin = status[HORIZON] if node >= size else 0
        for n in range(model.break_start[node], model.break_start[node + 1]):
            if margin[node] + state.length[operation] > origin + model.break_since[n]:
                margin[node] = max(margin[node], origin + model.break_until[n])
        if margin[operation] + state.length[operation] + margin[operation + size] > status[HORIZON]:
            state.weight[operation] += 1
            note(state, NO_ROOM, 0, operation, 0, 0)
            return False
        for resource in range(model.resources):
            if state.demand[operation * model.resources + resource]:
                state.is_stale[resource] = 1
        end, arc = margin[node] + state.length[operation], state.first_arc[node]
        while arc >= 0:
            target = state.arc_target[arc]
            if margin[target] < end:
                margin[target] = end
                wake(model, state, target)
            arc = state.next_arc[arc]
    return True


def _share(model: Model, state: State, resource: int, side: int) -> bool:
    count = _gather(model, state, resource, side)
    state.status[WORK] += 4 * count * count
    if not _fits(model, state, resource, side, count):
        return False
    if model.capacity[resource] == 1:
        _queue_up(model, state, resource, side, count)
    else:
        _avoid_peaks(model, state, resource, side, count)
    return True


def _gather(model: Model, state: State, resource: int, side: int) -> int:
    """Lists who surely uses it, by earliest start, each with that and its latest end."""
    own, other, ranked = side * model.size, (1 - side) * model.size, state.ranked
    first = side * model.user_start[model.resources] + model.user_start[resource]
    last = first + model.user_start[resource + 1] - model.user_start[resource]
    for place in range(first + 1, last):
        operation, to = ranked[place], place
        while to > first and state.margin[own + ranked[to - 1]] > state.margin[own + operation]:
            ranked[to] = ranked[to - 1]
            to -= 1
        ranked[to] = operation
    count = 0
    for place in range(first, last):
        operation = ranked[place]
        if state.demand[operation * model.resources + resource]:
            state.member[count] = operation
            state.early[count] = state.margin[own + operation]
            state.late[count] = state.status[HORIZON] - state.margin[other + operation]
            count += 1
    return count


def _fits(model: Model, state: State, resource: int, side: int, count: int) -> bool:
    """The load between an earliest start and a latest end. On a machine, also edge finding."""
    member, early, late, length = state.member, state.early, state.late, state.length
    capacity = model.capacity[resource]
    for limit in range(count if capacity == 1 or not side else 0):
        end, load, done = late[limit], 0, LONG_AGO
        for n in range(count - 1, -1, -1):
            if late[n] <= end:
                load += length[member[n]] * state.demand[member[n] * model.resources + resource]
                done = max(done, early[n] + load)
                if load > capacity * (end - early[n]):
                    state.weight[member[n]] += 1
                    state.weight[member[limit]] += 1
                    note(state, OVERLOAD, resource, side * model.size, early[n], end)
                    return False
        done_from_before = LONG_AGO
        for n in range(count if capacity == 1 else 0):
            node = side * model.size + member[n]
            if late[n] <= end:
                done_from_before = max(done_from_before, early[n] + load)
                load -= length[member[n]] * state.demand[member[n] * model.resources + resource]
            elif state.margin[node] < done:
                done_with_it = max(done_from_before, early[n] + load) + length[member[n]]
                if done_with_it > end:
                    state.margin[node] = done
                    wake(model, state, node)
                    note(state, LAST, resource, node, end, 0)
    return True


def _queue_up(model: Model, state: State, resource: int, side: int, count: int) -> None:
    """On a machine, an operation comes behind all that must start before it can end."""
    member, early, late, length = state.member, state.early, state.late, state.length
    for n in range(count):
        node, end, done = side * model.size + member[n], early[n] + length[member[n]], LONG_AGO
        for other in range(count):
            if other != n and late[other] - length[member[other]] < end:
                done = max(done, early[other]) + length[member[other]]
        if state.margin[node] < done:
            state.margin[node] = done
            wake(model, state, node)
            note(state, BEHIND, resource, node, 0, 0)


def _avoid_peaks(model: Model, state: State, resource: int, side: int, count: int) -> None:
    """An operation keeps clear of a period in which those that surely run leave it too little."""
    member, early, late, length = state.member, state.early, state.late, state.length
    for peak in range(count):
        since = late[peak] - length[member[peak]]
        until, free = early[peak] + length[member[peak]], model.capacity[resource]
        for n in range(count if since < until else 0):
            if late[n] - length[member[n]] <= since < early[n] + length[member[n]]:
                until = min(until, early[n] + length[member[n]])
                free -= state.demand[member[n] * model.resources + resource]
        for n in range(count if since < until else 0):
            node = side * model.size + member[n]
            is_counted = late[n] - length[member[n]] <= since
            needs = 0 if is_counted else state.demand[member[n] * model.resources + resource]
            if needs > free and since < early[n] + length[member[n]] and state.margin[node] < until:
                state.margin[node] = until
                wake(model, state, node)
                note(state, BLOCKED, resource, node, since, until)
