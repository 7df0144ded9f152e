"""Steps with their times, and the checked plan that they make."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from bddplan.grounding.values import Step
from bddplan.results import Plan
from bddplan.semantics.overlap import Overlap
from bddplan.temporal.shops.activities import Activities
from bddplan.temporal.shops.model import Shop
from bddplan.temporal.times import Begin, Due, Finish, timed_plan

# At one time, what has run ends first, then time has its effects, and then steps begin.
ENDING, TIMED, BEGINNING = range(3)
# Chosen durations are shortened only in a plan of no more happenings than this.
MAX_SHORTENED = 40


class Booking(NamedTuple):
    activity: int
    start: Fraction | float
    end: Fraction | float


class Placed(NamedTuple):
    """`extra` chooses its duration, as in a `Begin`."""

    step: Step
    start: Fraction | float
    end: Fraction | float
    extra: Fraction | None


class Drafts:
    """Holds the best schedule that some searches have posted, until it is checked.

    `has_failed` says that the last one checked was no plan. If the objective `is_makespan`, so it
    does if the plan costs more than that time.
    """

    def __init__(self, overlap: Overlap, activities: Activities, is_makespan: bool = False) -> None:
        self._overlap, self._activities = overlap, activities
        self._is_makespan = is_makespan
        self._posted: list[tuple[float, Iterable[Booking]]] = []
        self._accepted, self.has_failed = math.inf, False

    @property
    def best(self) -> float:
        """The objective of the best that is accepted or waits."""
        return min([self._accepted, *[objective for objective, _ in self._posted]])

    def post(self, objective: float, bookings: Iterable[Booking]) -> None:
        if objective < self.best:
            self._posted = [(objective, bookings)]

    def has_news(self) -> bool:
        return bool(self._posted)

    def news(self) -> Plan | None:
        if not self._posted:
            return None
        objective, bookings = self._posted.pop()
        plan = plan_of(self._overlap, self._activities, bookings)
        self._accepted = self._accepted if plan is None else min(objective, self._accepted)
        limit = objective * self._overlap.per_time * (1 + 1e-9) if self._is_makespan else math.inf
        self.has_failed = plan is None or float(plan.cost) > limit
        return plan


def takes_its_longest(step: Step) -> bool:
    """Where effects read a duration that may be chosen, it is booked with its one upper limit."""
    return step.slot is not None and len(step.highs) == 1 and step.lows != step.highs


def plan_of(overlap: Overlap, activities: Activities, bookings: Iterable[Booking]) -> Plan | None:
    steps = [(activities.all[number].step, start, end) for number, start, end in bookings]
    return plan_from(
        overlap, [Placed(*x, None if takes_its_longest(x[0]) else Fraction(0)) for x in steps]
    )


def plan_from(overlap: Overlap, steps: Iterable[Placed]) -> Plan | None:
    """Only the order of the times counts, and at one time that of the steps."""
    events: list[tuple[Fraction | float, int, Begin | Finish | Due]] = []
    for step, start, end, extra in steps:
        words, (schema, objects, _) = overlap.name(step.instance), step.instance
        events.append((start, BEGINNING, Begin(words, objects, extra, schema)))
        if step.end:
            events.append((end, ENDING if end > start else BEGINNING, Finish(words, schema)))
    for timed in overlap.problem.timeline:
        events.append((timed.time or 0, TIMED, Due(timed.name, timed.time or Fraction(0))))
    events.sort(key=lambda event: event[:2])
    assert overlap.problem.goal is not None
    happenings = [happening for _, _, happening in events]
    return timed_plan(overlap, overlap.problem.goal, happenings, len(events) <= MAX_SHORTENED)


def packed(shop: Shop, order: Iterable[int], modes: Sequence[int]) -> Iterator[Booking]:
    """In this order, each operation takes the first gap that fits. So none could start sooner.

    If the order is that of the starts in a schedule, none starts later than there, unless one that
    takes no time needs a resource. The shop leaves that out. Here it holds it for a tick, and all
    such ticks together are less than a unit.
    """
    profiles = [_Profile(resource.capacity) for resource in shop.resources]
    chosen = [each.modes[mode] for each, mode in zip(shop.operations, modes, strict=True)]
    ticks, ends = 1 + sum(not mode.duration for mode in chosen), dict[int, int]()
    for number in order:
        operation, (duration, demands, activity) = shop.operations[number], chosen[number]
        demands = demands if duration else _demands_of(shop, activity)
        length = duration * ticks or int(bool(demands))
        start = max([operation.release * ticks, *[ends[n] for n in operation.predecessors]])
        tried = -1
        while tried < start:
            tried = start
            for since, until in operation.breaks:
                start = max(start, until * ticks) if start // ticks + duration > since else start
            for resource, amount in demands:
                start = profiles[resource].first_gap(start, length, amount)
        for resource, amount in demands:
            profiles[resource].take(start, start + length, amount)
        ends[number], begins = start + length, start * shop.unit / ticks
        yield Booking(activity, begins, begins + duration * shop.unit)


def _demands_of(shop: Shop, activity: int) -> tuple[tuple[int, int], ...]:
    amounts = [resource.demands.get(activity, 0) for resource in shop.resources]
    return tuple((resource, amount) for resource, amount in enumerate(amounts) if amount)


class _Profile:
    """How much is free from each time until the next."""

    def __init__(self, capacity: int) -> None:
        self._times, self._free = [0], [capacity]

    def first_gap(self, start: int, duration: int, amount: int) -> int:
        times, place = self._times, bisect_right(self._times, start) - 1
        while place < len(times) - 1 and times[place] < start + duration:
            start = times[place + 1] if self._free[place] < amount else start
            place += 1
        return start

    def take(self, start: int, end: int, amount: int) -> None:
        for place in range(self._split(start), self._split(end)):
            self._free[place] -= amount

    def _split(self, time: int) -> int:
        place = bisect_left(self._times, time)
        if self._times[place : place + 1] != [time]:
            self._times.insert(place, time)
            self._free.insert(place, self._free[place - 1])
        return place
