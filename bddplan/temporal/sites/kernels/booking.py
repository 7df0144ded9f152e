"""Books one step after another into a schedule, each as early as those before it allow.

Atoms and numbers are all variables. A step follows those that have used its variables, but on a
machine or a pool it takes the first gap that fits.
"""

from typing import NamedTuple

from bddplan.native.arrays import Doubles, Ints, Longs

# What a step does with a variable, the cost, a window or a resource. A test is for a term >= 0.
TEST, ASSIGN, ADD, COUNT, WINDOW, BORROW = range(6)
AT_START, OVER_ALL, AT_END = range(3)
# The places of `Diary.status`, and of `Diary.totals`.
BOOKED, FAILED, WORK, STATUS_SIZE = range(4)
GAP, MAKESPAN, LATENESS, COST, TOTALS_SIZE = range(5)
NEVER = 1e30


class Steps(NamedTuple):
    """A step's first use is its duration. A use's term is `factor` times `source` plus `constant`.

    A window's `subject` and `source` are a range in `opens` and `closes`. To borrow takes `source`
    of the resource `subject`.
    """

    variables: int
    resources: int
    use_start: Ints
    kind: Ints
    phase: Ints
    subject: Ints
    source: Ints
    factor: Doubles
    constant: Doubles
    price: Doubles
    first_value: Doubles
    first_written: Doubles
    opens: Doubles
    closes: Doubles
    capacity: Ints


class Roads(NamedTuple):
    """Some variables are the places of an `agent`, and numbered by `place`. It begins at 0.

    For one of those that is a destination, `row` plus a place leads to the next step toward it, and
    to the distance.
    """

    agents: int
    agent: Ints
    place: Ints
    row: Ints
    hop: Ints
    distance: Doubles


class Diary(NamedTuple):
    """A resource has `room` for the times at which it changes, and for what is `free` from each."""

    room: int
    most_steps: int
    status: Longs
    totals: Doubles
    value: Doubles
    written: Doubles
    read: Doubles
    whereabouts: Ints
    busy_until: Doubles
    changes: Ints
    change_time: Doubles
    free: Ints
    step: Ints
    start: Doubles
    end: Doubles


def clear(steps: Steps, roads: Roads, diary: Diary) -> None:
    for variable in range(steps.variables):
        diary.value[variable] = steps.first_value[variable]
        diary.written[variable] = diary.read[variable] = steps.first_written[variable]
    for agent in range(roads.agents):
        diary.whereabouts[agent], diary.busy_until[agent] = 0, 0.0
    for resource in range(steps.resources):
        diary.changes[resource], diary.change_time[resource * diary.room] = 1, -1.0
        diary.free[resource * diary.room] = steps.capacity[resource]
    diary.status[BOOKED] = 0
    diary.status[WORK] += 100 + steps.variables
    diary.totals[MAKESPAN] = diary.totals[LATENESS] = diary.totals[COST] = 0.0


def perform(steps: Steps, roads: Roads, diary: Diary, step: int, destination: int) -> bool:
    """Books the way to each place that the step needs, and then the step. Or only one way.

    If that fails, the status says at which variable, or has -1.
    """
    use = steps.use_start[step] if step >= 0 else 0
    last = steps.use_start[step + 1] if step >= 0 else 0
    while True:
        while destination < 0 and use < last:
            is_needed = steps.kind[use] == TEST and steps.factor[use] > 0
            if is_needed and roads.row[steps.subject[use]] >= 0:
                destination = steps.subject[use] if diary.value[steps.subject[use]] == 0 else -1
            use += 1
        following = step
        if destination >= 0:
            here = diary.whereabouts[roads.agent[destination]]
            following, diary.status[FAILED] = roads.hop[roads.row[destination] + here], -1
        if following < 0 or not _book(steps, roads, diary, following):
            return destination < 0 and step < 0
        if destination < 0:
            return True
        destination = destination if diary.value[destination] == 0 else -1


def _term(steps: Steps, diary: Diary, use: int) -> float:
    if steps.factor[use] == 0:
        return float(steps.constant[use])
    return float(steps.factor[use] * diary.value[steps.source[use]] + steps.constant[use])


def _book(steps: Steps, roads: Roads, diary: Diary, step: int) -> bool:
    first, last, gap = steps.use_start[step], steps.use_start[step + 1], diary.totals[GAP]
    duration, start, booked = _term(steps, diary, first), 0.0, diary.status[BOOKED]
    diary.status[WORK] += 8 * (last - first)
    diary.status[FAILED] = -1
    if booked == diary.most_steps or not duration >= 0:
        return False
    for use in range(first + 1, last):
        kind, variable = steps.kind[use], steps.subject[use]
        if kind > COUNT:
            continue
        term, lead = _term(steps, diary, use), duration if steps.phase[use] == AT_END else 0.0
        if kind == COUNT:
            diary.totals[COST] += term
        elif kind != TEST:
            diary.value[variable] = term + diary.value[variable] if kind == ADD else term
            start = max(start, diary.read[variable] + gap - lead)
        elif term >= 0:
            start = max(start, diary.written[variable] + gap - lead)
        else:
            diary.status[FAILED] = variable
            return False
    start = _fitting(steps, diary, step, start, duration)
    for use in range(first + 1, last):
        kind, variable = steps.kind[use], steps.subject[use]
        time = start if steps.phase[use] == AT_START else start + duration
        if kind == BORROW:
            _take(diary, variable, start, start + duration + gap, steps.source[use])
        elif kind == WINDOW:
            since = time if steps.phase[use] == AT_END else start
            if _opening(steps, use, since, time - since) >= NEVER:
                diary.totals[LATENESS] += max(time - steps.closes[steps.source[use] - 1], 0.0) + gap
        elif kind < COUNT:
            diary.read[variable] = max(diary.read[variable], time)
            diary.written[variable] = diary.written[variable] if kind == TEST else time
            if roads.agent[variable] >= 0:
                diary.busy_until[roads.agent[variable]] = start + duration
                if kind == ASSIGN and steps.constant[use] > 0:
                    diary.whereabouts[roads.agent[variable]] = roads.place[variable]
    diary.step[booked], diary.start[booked], diary.end[booked] = step, start, start + duration
    diary.status[BOOKED] += 1
    diary.totals[MAKESPAN] = max(diary.totals[MAKESPAN], start + duration)
    diary.totals[COST] += steps.price[step]
    return True


def _fitting(steps: Steps, diary: Diary, step: int, start: float, duration: float) -> float:
    """The first start from then on that suits the resources, and the windows that are not past."""
    tried = -1.0
    while tried < start:
        tried = start
        for use in range(steps.use_start[step] + 1, steps.use_start[step + 1]):
            if steps.kind[use] == BORROW:
                length = duration + diary.totals[GAP]
                start = _first_gap(diary, steps.subject[use], start, length, steps.source[use])
            elif steps.kind[use] == WINDOW:
                lead = duration if steps.phase[use] == AT_END else 0.0
                length = duration if steps.phase[use] == OVER_ALL else 0.0
                opening = _opening(steps, use, start + lead, length)
                if start + lead < opening < NEVER:
                    start = opening - lead + diary.totals[GAP]
    return start


def _opening(steps: Steps, use: int, time: float, length: float) -> float:
    for window in range(steps.subject[use], steps.source[use]):
        if max(time, steps.opens[window]) + length <= steps.closes[window]:
            return float(max(time, steps.opens[window]))
    return NEVER


def _first_gap(diary: Diary, resource: int, start: float, length: float, amount: int) -> float:
    last = place = resource * diary.room + diary.changes[resource] - 1
    while diary.change_time[place] > start:
        place -= 1
    diary.status[WORK] += 10 + 4 * (last - place)
    while place < last and diary.change_time[place] < start + length:
        start = diary.change_time[place + 1] if diary.free[place] < amount else start
        place += 1
    return start


def _take(diary: Diary, resource: int, start: float, end: float, amount: int) -> None:
    first = _split(diary, resource, start)
    for place in range(first, _split(diary, resource, end)):
        diary.free[place] -= amount


def _split(diary: Diary, resource: int, time: float) -> int:
    last = place = resource * diary.room + diary.changes[resource] - 1
    while diary.change_time[place] > time:
        place -= 1
    if diary.change_time[place] == time:
        return int(place)
    for later in range(last, place - 1, -1):
        diary.change_time[later + 1] = diary.change_time[later]
        diary.free[later + 1] = diary.free[later]
    diary.change_time[place + 1] = time
    diary.changes[resource] += 1
    return int(place + 1)
