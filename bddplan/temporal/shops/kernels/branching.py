"""Decides whether a shop has a schedule within a horizon, by branching on its conflicts.

Each operation starts as early as its window allows. Where that overloads a resource, one of those
that run there must end before another starts. Where nothing is overloaded, that is a schedule.
"""

from typing import NamedTuple

from bddplan.inferences import ALL_MODES, ALL_ORDERS, ASSUME_MODE, ASSUME_ORDER
from bddplan.native.arrays import Ints, Longs
from bddplan.native.calling import Kernel
from bddplan.temporal.shops.kernels.windows import (
    ARCS,
    DEPTH,
    HORIZON,
    LOGGED,
    PHASE,
    UNTIL,
    WORK,
    Model,
    State,
    narrowed,
    note,
    wake,
)

GOES_ON, FOUND, REFUTED, TOO_DEEP = range(4)
# The phases.
BEGINNING, DESCENDING, RETURNING = range(3)
# A frame has a resource, or -1 for a choice of modes, the cases tried, and the operations.
RESOURCE, TRIED, COUNT, OPERATIONS = range(4)


class Tree(NamedTuple):
    """`mode` is -1 while it is open. `guide` has the starts of a good schedule, or all zeros."""

    max_depth: int
    frame_size: int
    frames: Ints
    saved: Longs
    mode: Ints
    guide: Longs


@Kernel
def branch(model: Model, state: State, tree: Tree) -> int:
    status = state.status
    if status[PHASE] == BEGINNING:
        for operation in range(model.size):
            _set_mode(model, state, tree, operation, -1)
        status[PHASE] = DESCENDING
    while status[WORK] < status[UNTIL] and 2 * status[LOGGED] < state.log_room:
        status[WORK] += 4 * model.size
        if status[PHASE] == DESCENDING and narrowed(model, state):
            if status[DEPTH] == tree.max_depth:
                return TOO_DEEP
            if not _choose(model, state, tree, status[DEPTH] * tree.frame_size):
                return FOUND
            for node in range(2 * model.size):
                tree.saved[status[DEPTH] * 2 * model.size + node] = state.margin[node]
            status[DEPTH] += 1
        elif status[DEPTH] == 0:
            return REFUTED
        else:
            _undo(model, state, tree, status[DEPTH] - 1)
        if _next_case(model, state, tree, (status[DEPTH] - 1) * tree.frame_size):
            status[PHASE] = DESCENDING
        else:
            status[PHASE] = RETURNING
            status[DEPTH] -= 1
    return GOES_ON


def _set_mode(model: Model, state: State, tree: Tree, operation: int, mode: int) -> None:
    """While it is open, the operation has the least of all its modes."""
    first = model.mode_start[operation] if mode < 0 else mode
    last = model.mode_start[operation + 1] if mode < 0 else mode + 1
    tree.mode[operation] = first if last == first + 1 else -1
    state.length[operation] = model.mode_length[first]
    for resource in range(model.resources):
        least = model.mode_demand[first * model.resources + resource]
        for other in range(first + 1, last):
            least = min(least, model.mode_demand[other * model.resources + resource])
        state.demand[operation * model.resources + resource] = least
    wake(model, state, operation)
    wake(model, state, operation + model.size)


def _next_case(model: Model, state: State, tree: Tree, frame: int) -> bool:
    frames = tree.frames
    case, count, first = frames[frame + TRIED], frames[frame + COUNT], frames[frame + OPERATIONS]
    frames[frame + TRIED] += 1
    if frames[frame + RESOURCE] < 0:
        if model.mode_start[first] + case == model.mode_start[first + 1]:
            note(state, ALL_MODES, 0, first, 0, 0)
            return False
        note(state, ASSUME_MODE, 0, first, case, 0)
        _set_mode(model, state, tree, first, model.mode_start[first] + case)
        return True
    if case == count * (count - 1):
        note(state, ALL_ORDERS, frames[frame + RESOURCE], first, 0, 0)
        return False
    earlier = frames[frame + OPERATIONS + case // (count - 1)]
    place = count - 1 - case % (count - 1)
    later = frames[frame + OPERATIONS + (place if place > case // (count - 1) else place - 1)]
    note(state, ASSUME_ORDER, 0, earlier, later, 0)
    _link(model, state, earlier, later)
    _link(model, state, later + model.size, earlier + model.size)
    return True


def _link(model: Model, state: State, node: int, target: int) -> None:
    arc = state.status[ARCS]
    state.status[ARCS] += 1
    state.arc_target[arc] = target
    state.next_arc[arc] = state.first_arc[node]
    state.first_arc[node] = arc
    wake(model, state, node)


def _undo(model: Model, state: State, tree: Tree, depth: int) -> None:
    frame = depth * tree.frame_size
    for node in range(2 * model.size):
        state.margin[node] = tree.saved[depth * 2 * model.size + node]
    if tree.frames[frame + RESOURCE] < 0:
        _set_mode(model, state, tree, tree.frames[frame + OPERATIONS], -1)
    else:
        state.status[ARCS] -= 2
        arc = state.status[ARCS]
        earlier, later = state.arc_target[arc + 1] - model.size, state.arc_target[arc]
        state.first_arc[earlier] = state.next_arc[arc]
        state.first_arc[later + model.size] = state.next_arc[arc + 1]
        if state.status[PHASE] == DESCENDING:
            state.weight[earlier] += 1
            state.weight[later] += 1


def _choose(model: Model, state: State, tree: Tree, frame: int) -> bool:
    """Fills the frame: with a pair that clashes, or else an open mode, or else a larger clash."""
    tree.frames[frame + TRIED] = 0
    if _choose_pair(model, state, tree, frame):
        return True
    best, chosen = 0.0, -1
    for operation in range(model.size):
        score = state.weight[operation] / (1.0 + _slack(model, state, operation, operation))
        if tree.mode[operation] < 0 and score > best:
            best, chosen = score, operation
    tree.frames[frame + RESOURCE], tree.frames[frame + OPERATIONS] = -1, chosen
    return chosen >= 0 or _choose_crowd(model, state, tree, frame)


def _slack(model: Model, state: State, earlier: int, later: int) -> int:
    taken = state.length[earlier] + (state.length[later] if later != earlier else 0)
    margins = state.margin[earlier] + state.margin[later + model.size]
    return int(state.status[HORIZON] - margins - taken)


def _choose_pair(model: Model, state: State, tree: Tree, frame: int) -> bool:
    """The one with least room, for how often its operations have failed."""
    margin, length, demand, best = state.margin, state.length, state.demand, 0.0
    for resource in range(model.resources):
        first, last = model.user_start[resource], model.user_start[resource + 1]
        state.status[WORK] += (last - first) * (last - first)
        for place in range(first, last):
            one = model.user[place]
            free = model.capacity[resource] - demand[one * model.resources + resource]
            for other_place in range(place + 1, last if free < model.capacity[resource] else 0):
                other = model.user[other_place]
                start = max(margin[one], margin[other])
                if start >= min(margin[one] + length[one], margin[other] + length[other]):
                    continue
                forward, backward = (
                    _slack(model, state, one, other),
                    _slack(model, state, other, one),
                )
                room = 1.0 + max(forward, 0) + max(backward, 0)
                score = (state.weight[one] + state.weight[other]) / room
                if score > best and demand[other * model.resources + resource] > free:
                    lead = tree.guide[other] - tree.guide[one]
                    is_forward = lead > 0 or (lead == 0 and forward >= backward)
                    best, tree.frames[frame + RESOURCE] = score, resource
                    tree.frames[frame + OPERATIONS] = one if is_forward else other
                    tree.frames[frame + OPERATIONS + 1] = other if is_forward else one
    tree.frames[frame + COUNT] = 2
    return best > 0


def _choose_crowd(model: Model, state: State, tree: Tree, frame: int) -> bool:
    """At the earliest overload, the fewest operations that are too many."""
    margin, frames, time, resource = state.margin, tree.frames, state.status[HORIZON], -1
    for candidate in range(model.resources):
        for place in range(model.user_start[candidate], model.user_start[candidate + 1]):
            start = margin[model.user[place]]
            if start < time and _crowd(model, state, tree, frame, candidate, start):
                time, resource = start, candidate
    frames[frame + RESOURCE] = resource
    return resource >= 0 and _crowd(model, state, tree, frame, resource, time)


def _crowd(model: Model, state: State, tree: Tree, frame: int, resource: int, time: int) -> bool:
    """Lists those that run at this time, the greediest first, until they are too many."""
    crowd, first, count = tree.frames, frame + OPERATIONS, 0
    for place in range(model.user_start[resource], model.user_start[resource + 1]):
        operation = model.user[place]
        state.status[WORK] += 1
        if state.margin[operation] <= time < state.margin[operation] + state.length[operation]:
            amount, to = state.demand[operation * model.resources + resource], first + count
            while to > first and state.demand[crowd[to - 1] * model.resources + resource] < amount:
                crowd[to] = crowd[to - 1]
                to -= 1
            crowd[to] = operation
            count += 1
    load = 0
    for n in range(count):
        load += state.demand[crowd[first + n] * model.resources + resource]
        if load > model.capacity[resource]:
            crowd[frame + COUNT] = n + 1
            return True
    return False
