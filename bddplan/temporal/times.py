"""Gives a sequence of happenings its earliest times, exactly, and has the validator check them."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from bddplan.pddl.lifted import Atom, Condition, atom_text
from bddplan.pddl.plans import Step
from bddplan.results import SEPARATION, Plan, exact_cost
from bddplan.semantics.overlap import Instance, Overlap, Span
from bddplan.semantics.validation.execution import Execution, periods
from bddplan.semantics.validation.ordering import Precedence, earliest_settled
from bddplan.semantics.validation.schedules import Check
from bddplan.semantics.world import bindings

# Where a deadline leaves no room for the usual gap between dependent steps, smaller ones are tried.
GAPS = (SEPARATION, SEPARATION / 10, SEPARATION / 100, SEPARATION / 10_000)
# A duration that no decimal can give is printed with this many places.
PLACES = 6
# One that effects read, and that may be chosen, is shortened in steps of this size.
CHOICE = Fraction(1, 1_000)
# To try each step of more happenings than this would take too long.
MAX_TRIMMED = 80


class Begin(NamedTuple):
    """If its duration is chosen, that is the least plus `extra`, or without that, the greatest.

    `objects` are those of its parameters and its `:vars`. The position of its `schema` tells it
    from its namesakes.
    """

    words: Atom
    objects: tuple[str, ...]
    extra: Fraction | None = Fraction(0)
    schema: int | None = None


class Finish(NamedTuple):
    """The end of the first step with these words that still runs."""

    words: Atom
    schema: int | None = None


class Due(NamedTuple):
    """The timed literal of this name, or else the limits of periods that lie at this time."""

    name: str
    time: Fraction


Happenings = Sequence[Begin | Finish | Due]


def happenings_of(
    overlap: Overlap, path: Sequence[tuple[Instance, bool, bool] | Fraction]
) -> Happenings:
    """The path has the times of milestones, and says of each instance whether it ends there and
    whether a step of it goes on. Where several ran, as many start as end.
    """
    happenings, running = list[Begin | Finish | Due](), list[Begin]()
    # For each instance, the start since which some step of it has been running.
    firsts: dict[Begin, Begin] = {}
    for label in path:
        if isinstance(label, Fraction):
            names = [effect.name for effect in overlap.problem.timeline if effect.time == label]
            happenings += [Due(name, label) for name in (*names, "")]
            continue
        instance, ends, goes_on = label
        begin = Begin(overlap.name(instance), instance.objects, schema=instance.schema)
        if not ends:
            happenings.append(begin)
            firsts[begin] = firsts[begin] if begin in running else begin
            running += [begin] * (overlap.schemas[instance.schema].end is not None)
        elif begin not in running:
            first = next(n for n, other in enumerate(happenings) if other is firsts[begin])
            happenings.insert(first + 1, begin)
            running.append(begin)
        for _ in range(int(ends) if goes_on else running.count(begin)):
            happenings.append(Finish(begin.words, begin.schema))
            running.remove(begin)
    return happenings


def checked_plan(
    overlap: Overlap, goal: Condition, timed: Sequence[tuple[Instance, Step]]
) -> Plan | None:
    """None if the validator does not accept these steps, each of which goes the given way."""
    in_order = sorted(timed, key=lambda pair: pair[1].time or 0)
    steps, ways = [step for _, step in in_order], dict(enumerate(way for way, _ in in_order))
    if (verdict := Check(overlap, steps, ways).verdict(goal)).cost is None:
        return None
    return Plan(
        tuple(atom_text(step.words) for step in steps),
        verdict.cost,
        unit_cost=overlap.shortest,
        durations=tuple(None if x.duration is None else exact_cost(x.duration) for x in steps),
        times=tuple(exact_cost(step.time or Fraction(0)) for step in steps),
        metric=verdict.metric,
        maximises=bool(overlap.problem.aim and overlap.problem.aim.maximises),
        violated=verdict.violated,
    )


def timed_plan(
    overlap: Overlap, goal: Condition, happenings: Happenings, shortens: bool = True
) -> Plan | None:
    """None if no times make a valid plan of them. It `shortens` chosen durations all it can."""
    schedule = _Schedule(overlap, happenings)
    plan = schedule.plan(goal)
    for place, extra in schedule.chosen.items() if plan and shortens else ():
        low, high, way = -1, math.ceil(extra / CHOICE), schedule.ways[place]
        while high - low > 1:
            middle = (low + high) // 2
            shorter = [
                *happenings[:place],
                Begin(schedule.words[place], way.objects, middle * CHOICE, way.schema),
                *happenings[place + 1 :],
            ]
            if (
                (other := _Schedule(overlap, shorter).plan(goal))
                and plan
                and other.cost <= plan.cost
            ):
                plan, happenings, high = other, shorter, middle
            else:
                low = middle
    return plan


def leanest_plan(overlap: Overlap, goal: Condition, happenings: Happenings) -> Plan | None:
    """The same, without the steps that it does as well without."""
    plan = timed_plan(overlap, goal, happenings)
    for place in reversed(range(len(happenings) * (len(happenings) <= MAX_TRIMMED))):
        if isinstance(begin := happenings[place], Begin):
            rest = list(happenings[place + 1 :])
            ends = [
                n
                for n, happening in enumerate(rest)
                if isinstance(happening, Finish) and happening == (begin.words, begin.schema)
            ]
            fewer = [
                *happenings[:place],
                *[happening for n, happening in enumerate(rest) if n not in ends[:1]],
            ]
            if (other := timed_plan(overlap, goal, fewer)) and (
                not plan or other.cost <= plan.cost
            ):
                plan, happenings = other, fewer
    return plan


class _Schedule:
    def __init__(self, overlap: Overlap, happenings: Happenings) -> None:
        self._overlap, self._run = overlap, Execution(overlap)
        problem = overlap.problem
        # By their place among the happenings: each step's words, its first and last happening's
        # number, and how much longer than its least it was chosen to be.
        self.words: dict[int, Atom] = {}
        self.ways: dict[int, Instance] = {}
        self._numbers: dict[int, list[int]] = {}
        self.chosen: dict[int, Fraction] = {}
        self._fixed: dict[int, Fraction] = {}
        self._marks: set[int] = set()
        self._instant: set[tuple[int, int]] = set()
        self._timeline = {
            timed_effect.name: len(problem.schemas) + n
            for n, timed_effect in enumerate(problem.timeline)
        }
        self._periods = periods(overlap)
        rest = [
            Due(timed_effect.name, timed_effect.time or Fraction(0))
            for timed_effect in problem.timeline
        ]
        rest = sorted(
            [*rest, *[Due("", time) for time, *_ in self._periods]], key=lambda due: due.time
        )
        self._works = (
            all(self._happen(*numbered) for numbered in enumerate([*happenings, *rest]))
            and not self._run.running
        )

    def plan(self, goal: Condition) -> Plan | None:
        run, overlap = self._run, self._overlap
        precedences = [
            Precedence(
                first, second, _printable(gap), strict and (first, second) not in self._instant
            )
            for first, second, gap, strict in (*run.order.precedences, *self._responses())
        ]
        lowest = [self._fixed.get(number, Fraction(0)) for number in range(run.count)]
        for gap in GAPS if self._works else ():
            times = earliest_settled(lowest, precedences, gap, run.settlers(), self._may_wait)
            if times is None or any(times[number] != time for number, time in self._fixed.items()):
                continue
            steps = []
            for place, (first, *last) in self._numbers.items():
                duration = times[last[0]] - times[first] if last else None
                steps.append(
                    (self.ways[place], Step(self.words[place], None, 0, times[first], duration))
                )
            if (plan := checked_plan(overlap, goal, steps)) is not None:
                return plan
        return None

    def _may_wait(self, _settler: int, number: int) -> bool:
        return number not in self._marks

    def _happen(self, place: int, happening: Begin | Finish | Due) -> bool:
        """An instant goes on until all invariants and each `always` hold again."""
        run, before = self._run, self._run.count
        if isinstance(happening, Due):
            self._due(happening)
        elif not (
            self._begin(place, happening)
            if isinstance(happening, Begin)
            else self._finish(happening)
        ):
            return False
        if run.count > before and run.hindered() is None and self._keeps_always():
            run.close_instant()
        return True

    def _keeps_always(self) -> bool:
        world = self._overlap.dynamics.world(self._run.state)
        return all(
            world.holds(constraint.conditions[0], binding)
            for constraint in self._overlap.problem.constraints
            if constraint.kind == "always"
            for binding in bindings(constraint.variables, {})
        )

    def _due(self, due: Due) -> None:
        run, before = self._run, self._run.count
        if due.name in self._timeline:
            run.begin(-1, Instance(self._timeline.pop(due.name), ()), None)
        elif not due.name.startswith("("):
            for period in [due_period for due_period in self._periods if due_period[0] == due.time]:
                self._periods.remove(period)
                self._marks.add(run.count)
                run.mark(*period[1:])
        self._fixed |= dict.fromkeys(range(before, run.count), due.time)

    def _begin(self, place: int, begin: Begin) -> bool:
        run, overlap, span = self._run, self._overlap, None
        ways = run.ways_of(begin.words)
        instance = self.ways[place] = min(
            ways, key=lambda way: (way.objects != begin.objects, way.schema != begin.schema)
        )
        if overlap.schemas[instance.schema].end:
            if not (span := overlap.span(run.state, instance)):
                return False
            if span.least != span.most and overlap.reads_duration[instance.schema]:
                lasts = (
                    span.least + begin.extra if begin.extra is not None else span.most or span.least
                )
                self.chosen[place], span = lasts - span.least, Span(lasts, lasts)
            instance = overlap.lasting(instance, span.least)
        self.words[place], self._numbers[place] = begin.words, [run.count]
        if span and span.most == 0:
            self._instant.add((run.count, run.count + 1))
        return run.begin(place, instance, span)

    def _finish(self, finish: Finish) -> bool:
        run = self._run
        places = [place for place in run.running if self.words[place] == finish.words]
        for place in sorted(places, key=lambda place: self.ways[place].schema != finish.schema)[:1]:
            self._numbers[place].append(run.count)
            return run.end(place)
        return False

    def _responses(self) -> Iterator[Precedence]:
        for constraint in self._overlap.problem.constraints:
            if constraint.kind == "always-within":
                for binding in bindings(constraint.variables, {}):
                    yield from self._run.responses(constraint, binding)


def _printable(time: Fraction) -> Fraction:
    return round(time, PLACES) if isinstance(exact_cost(time), Fraction) else time
