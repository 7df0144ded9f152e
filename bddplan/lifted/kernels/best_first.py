"""A* and the greedy searches, which differ in the key of a successor.

The queues hold edges, which are small however much their states differ from the start. A goal is
noticed as soon as it is generated. It then bounds all that follows.
"""

from typing import NamedTuple

from bddplan.explicit.kernels.heaps import drop_least, push
from bddplan.lifted.kernels.atoms import TRAIL, TURNS, UNMET, UNTIL, WORK, Store, flip, undo
from bddplan.lifted.kernels.guides import (
    NOT_NOVEL,
    Hints,
    Landmarks,
    count_landmarks,
    helpful_flips,
    novelty,
)
from bddplan.lifted.kernels.joins import FOUND, PAUSED, Joins, begin, find, next_solution, passes
from bddplan.lifted.kernels.rows import Rows, mixed, number_of
from bddplan.lifted.kernels.successors import (
    NO_ROOM,
    Classes,
    Operators,
    find_flips,
    load,
    merge,
    take_arguments,
)
from bddplan.native.arrays import Ints, Longs
from bddplan.native.calling import Kernel

# Why `advance` returns.
GOING, FULL, LOADED, IMPROVED, EXHAUSTED = range(5)
# An edge is its state, its price's atom, its operator, its number of flips, those, and the
# operator's arguments. The edge at 0 leads to the start from the state 0, which is empty.
PARENT, PRICE, OPERATOR, FLIP_COUNT, FLIPS = range(5)
EDGE_BITS = 31
# The places of `status`: the loaded state and the key that it was taken with; the operator whose
# instances are being found, or -1; whether one of those waits to be applied; the end of `edges`;
# the cost to beat, and the edge of the goal that set it; the loaded state's relaxed estimate; the
# turns that the preferred queue is owed; and `TURNS` when the landmarks were last counted.
STATE, KEY, CURRENT, WAITING, END, UPPER, BEST, RELAXED, FAVOUR, COUNTED, EXPANDED = range(11)
MOST_HELPFUL = 7
NOVELTY_SHIFT = 58


class Search(NamedTuple):
    # A* if `per_step` is 0. Else a key is so much for each step that seems to be left, and
    # `per_cost` for each unit of the cost so far. Without the latter, novel states come first.
    per_step: int
    per_cost: int
    # So many steps seem left for each unmet goal. If 0, each of them and of the landmarks is one.
    per_goal: int
    # Whether each state needs a relaxed plan. If not, a greedy search drops what is not novel.
    is_guided: int
    # The test for the parts of the goal that `UNMET` does not count, and the least cost of a step.
    goal: int
    cheapest: int
    status: Longs
    # For each state: one more than the least cost at which it has been queued, and expanded; and
    # the key and the edge of that expansion.
    states: Rows
    queued: Longs
    expanded: Longs
    key: Longs
    edge: Ints
    row: Ints
    most_edges: int
    edges: Ints
    most_queued: int
    queue: Longs
    preferred: Longs


class Space(NamedTuple):
    store: Store
    joins: Joins
    operators: Operators
    classes: Classes
    landmarks: Landmarks
    hints: Hints


@Kernel
def advance(space: Space, search: Search) -> int:
    status = search.status
    until = space.store.tally[UNTIL]
    outcome = GOING
    while outcome == GOING and space.store.tally[WORK] < until:
        operator = status[CURRENT]
        if status[WAITING]:
            outcome = _follow(space, search, operator)
            status[WAITING] = 1 if outcome == FULL else 0
        elif operator < 0 or (not search.per_step and status[KEY] >= status[UPPER]):
            outcome = _take_next(space, search)
        else:
            found = next_solution(space.store, space.joins, space.operators.query[operator], until)
            if found == FOUND:
                take_arguments(space.joins, space.classes, space.operators, operator)
                status[WAITING] = 1
            elif found != PAUSED:
                _turn_to(space, search, operator + 1)
    return outcome


def _turn_to(space: Space, search: Search, operator: int) -> None:
    search.status[CURRENT] = operator if operator < space.operators.size else -1
    if operator < space.operators.size:
        begin(space.joins, space.operators.query[operator])


def _take_next(space: Space, search: Search) -> int:
    status = search.status
    status[CURRENT] = -1
    is_favoured = search.preferred[0] > 0 and (status[FAVOUR] > 0 or not search.queue[0])
    queue = search.preferred if is_favoured else search.queue
    if not queue[0] or (not search.per_step and queue[2] >= status[UPPER]):
        return EXHAUSTED
    key = queue[2]
    edge = queue[3] & (1 << EDGE_BITS) - 1
    parent = search.edges[edge + PARENT]
    count = search.edges[edge + FLIP_COUNT]
    length = merge(search.states, parent, search.edges, edge + FLIPS, count, search.row)
    state = number_of(search.states, search.row, length)
    if not state:
        return FULL
    drop_least(queue, 0)
    space.store.tally[WORK] += 20 + length
    cost = search.expanded[parent] - 1 + space.operators.price[search.edges[edge + PRICE]]
    reopens = not search.per_step or search.per_cost != 0
    is_known = search.expanded[state] != 0 and (not reopens or search.expanded[state] <= cost + 1)
    if is_known or cost >= status[UPPER]:
        return GOING
    status[FAVOUR] = status[FAVOUR] - 1 if is_favoured else max(status[FAVOUR], 1)
    search.expanded[state] = cost + 1
    search.key[state] = key
    search.edge[state] = edge
    status[STATE] = state
    status[KEY] = key
    status[EXPANDED] += 1
    load(space.store, space.joins, space.classes, search.states, state)
    _turn_to(space, search, 0)
    return LOADED if search.is_guided else GOING


def _follow(space: Space, search: Search, operator: int) -> int:
    """Queue the successor by the instance that has been found."""
    store, operators, status = space.store, space.operators, search.status
    count = find_flips(store, space.joins, operators, operator)
    arguments = operators.first_argument[operator + 1] - operators.first_argument[operator]
    is_full = status[END] + FLIPS + count + arguments > search.most_edges
    if (
        count == NO_ROOM
        or is_full
        or max(search.queue[0], search.preferred[0]) >= search.most_queued
    ):
        return FULL
    price = find(store, space.joins, operators.price_pattern[operator])
    cost = search.expanded[status[STATE]] - 1 + operators.price[price]
    if not count or cost >= status[UPPER]:
        return GOING
    if not search.per_step:
        length = merge(search.states, status[STATE], operators.flips, 0, count, search.row)
        state = number_of(search.states, search.row, length)
        store.tally[WORK] += 8 + length
        if not state:
            return FULL
        if search.queued[state] and search.queued[state] <= cost + 1:
            return GOING
        search.queued[state] = cost + 1
    before = store.tally[TRAIL]
    for place in range(count):
        flip(store, operators.flips[place])
    is_goal = not store.tally[UNMET] and passes(store, space.joins, search.goal)
    if is_goal:
        status[UPPER] = cost
        status[BEST] = status[END]
    if is_goal or _enqueue(space, search, count, cost):
        _write_edge(space, search, operator, price, count)
    undo(store, before)
    return IMPROVED if is_goal else GOING


def _enqueue(space: Space, search: Search, count: int, cost: int) -> bool:
    """The successor is loaded. Returns whether its edge is needed."""
    store, status, flips = space.store, search.status, space.operators.flips
    if status[COUNTED] != store.tally[TURNS]:
        status[COUNTED] = store.tally[TURNS]
        count_landmarks(store, space.landmarks)
    estimate = max(space.landmarks.estimate[0], search.cheapest)
    if cost + estimate >= status[UPPER]:
        return False
    key = cost + estimate
    tie = min(estimate + store.tally[UNMET], 1 << 30)
    if search.per_step:
        left = store.tally[UNMET] + space.landmarks.estimate[1]
        if search.per_goal:
            left = store.tally[UNMET] * search.per_goal
        key = (status[RELAXED] + left) * search.per_step + cost * search.per_cost
        helpful = helpful_flips(store, space.hints, flips, count) if search.is_guided else 0
        tie = MOST_HELPFUL - min(helpful, MOST_HELPFUL)
        if helpful:
            push(search.preferred, 0, key, tie << EDGE_BITS | status[END])
        if not search.per_cost:
            situation = mixed(mixed(store.tally[UNMET], left), status[RELAXED])
            level = novelty(store, space.hints, flips, count, situation)
            if level == NOT_NOVEL and not search.is_guided:
                return False
            key += level << NOVELTY_SHIFT
    push(search.queue, 0, key, tie << EDGE_BITS | status[END])
    return True


def _write_edge(space: Space, search: Search, operator: int, price: int, count: int) -> None:
    operators, at = space.operators, search.status[END]
    search.edges[at + PARENT] = search.status[STATE]
    search.edges[at + PRICE] = price
    search.edges[at + OPERATOR] = operator
    search.edges[at + FLIP_COUNT] = count
    at += FLIPS
    for place in range(count):
        search.edges[at + place] = operators.flips[place]
    at += count
    first = operators.first_argument[operator]
    for argument in range(first, operators.first_argument[operator + 1]):
        search.edges[at] = space.joins.values[operators.slot[argument]]
        at += 1
    search.status[END] = at


@Kernel
def start_estimate(space: Space, search: Search) -> int:
    """What a plan costs at least, or -1 if the start is a goal. The start must be loaded."""
    if not space.store.tally[UNMET] and passes(space.store, space.joins, search.goal):
        return -1
    count_landmarks(space.store, space.landmarks)
    return int(max(space.landmarks.estimate[0], search.cheapest))
