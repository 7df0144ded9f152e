"""Judges a plan by its times, where actions may overlap."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from bddplan.errors import UnsupportedError
from bddplan.pddl.lifted import Binding, Condition, atom_text, expression_text
from bddplan.pddl.plans import Step
from bddplan.results import SEPARATION, Validation, exact_cost
from bddplan.semantics.overlap import Instance, Overlap, Span
from bddplan.semantics.trajectories import broken
from bddplan.semantics.validation.execution import Execution, instances_of, periods
from bddplan.semantics.validation.ordering import Precedence, anchors, earliest_settled
from bddplan.semantics.validation.plans import UNDEFINED, fitting
from bddplan.semantics.validation.timing import TIME_TOLERANCE, Instant
from bddplan.semantics.validation.verdicts import Fault, fault_at_end, unmet, worth

# What happens at one time is taken in this order. Since nothing there interferes, any would do.
TIMED, END, START, MARK = range(4)
# A printed duration is rounded, so a gap of one separation may be this much longer.
ROUNDING = Fraction(1, 10**5)
# With `:vars` or actions of one name, a plan is run in at most so many ways.
MAX_WAYS = 256


class Entry(NamedTuple):
    """`number` is that of a step, a timed literal or a period's limit."""

    time: Fraction
    kind: int
    number: int


class _StoppedError(Exception):
    """With the fault, and the number of the step that it is about."""


def best_verdict(overlap: Overlap, plan: Sequence[Step], goal: Condition) -> Validation:
    return best_check(overlap, plan, goal)[0]


def best_check(
    overlap: Overlap, plan: Sequence[Step], goal: Condition
) -> tuple[Validation, "Check"]:
    """Of all ways in which its steps may go: the cheapest, or else the one that fails last."""
    verdicts, untried = list[Validation](), [dict[int, Instance]()]
    cheapest: tuple[Validation, Check] | None = None
    while untried and len(verdicts) < MAX_WAYS:
        check = Check(overlap, plan, chosen := untried.pop())
        verdicts.append(verdict := check.verdict(goal))
        if verdict.valid and (not cheapest or (verdict.cost or 0) < (cheapest[0].cost or 0)):
            cheapest = verdict, check
        # No more than MAX_WAYS are tried, so keeping that many still tells that some are left.
        for position, (number, (taken, *others)) in enumerate(check.forks.items()):
            if position >= len(check.forks) - MAX_WAYS:
                untried += [chosen | {number: other} for other in others[:MAX_WAYS]]
            chosen[number] = taken
        del untried[:-MAX_WAYS]
    if cheapest:
        return cheapest
    if untried:
        what = (
            f"a timed plan that fails in the first {MAX_WAYS} of the ways in which its steps may go"
        )
        raise UnsupportedError(overlap.problem.place.locate(f"unsupported: {what}"))
    return max(verdicts, key=lambda verdict: verdict.step or len(plan) + 1), check


class Check:
    """Of one plan, whose steps go the `chosen` ways, or else the first.

    Afterwards, `ways` has the way that each step went, `forks` all ways of the other steps that
    have several, `violations` the instances of the preferences that it breaks, and `times` when
    each state begins.
    """

    def __init__(
        self, overlap: Overlap, plan: Sequence[Step], chosen: Mapping[int, Instance] | None = None
    ) -> None:
        self._chosen, self.forks = chosen or {}, dict[int, list[Instance]]()
        self.ways: dict[int, Instance] = {}
        self._overlap, self._problem, self._plan = overlap, overlap.problem, plan
        self._run, self._periods = Execution(overlap), periods(overlap)
        self._happened: list[Entry] = []
        self.times = [Fraction(0)]
        self._stated: list[Precedence] = []

    def verdict(self, goal: Condition) -> Validation:
        plan, run, problem = self._plan, self._run, self._problem
        try:
            for time, entries in groupby(sorted(self._entries()), key=lambda entry: entry.time):
                self._instant(time, list(entries))
        except _StoppedError as stop:
            fault, number = stop.args
            verdict: Validation = fault.verdict(run.state, len(plan), number + 1, plan[number])
            return verdict
        if fault := fault_at_end(problem, goal, run.worlds, self.times):
            return fault.verdict(run.state, len(plan))
        self.violations = [*broken(problem.preferences, run.worlds, self.times), *run.violations]
        makespan, per_time = (
            self._makespan([entry.time for entry in self._happened]),
            self._overlap.per_time,
        )
        tight, printed = (
            worth(problem, self._overlap.shortest, run.cost + per_time * span, self.violations)
            for span in (self._without_gaps(), makespan)
        )
        return replace(
            tight, length=len(plan), makespan=exact_cost(makespan), metric=printed.metric
        )

    def record(self) -> tuple[Sequence[Entry], Execution]:
        """After the verdict: the happenings by their numbers, and what depends on what."""
        return self._happened, self._run

    def _entries(self) -> list[Entry]:
        entries = [
            Entry(timed.time or Fraction(0), TIMED, n)
            for n, timed in enumerate(self._problem.timeline)
        ]
        entries += [Entry(time, MARK, n) for n, (time, *_) in enumerate(self._periods)]
        for number, step in enumerate(self._plan):
            schemas = fitting(self._problem, step.words)
            if isinstance(schemas, Fault):
                raise _StoppedError(schemas, number)
            durative = any(schema.end for schema in schemas)
            if step.time is None or (durative and step.duration is None):
                lacking = "a start time" if step.time is None else "a duration"
                example = f"0.000: {atom_text(step.words)}{' [1.000]' * durative}"
                text = f"it needs {lacking}, as in {example}"
                raise _StoppedError(Fault("time", text), number)
            entries.append(Entry(step.time, START, number))
            if durative and step.duration:
                entries.append(Entry(step.time + step.duration, END, number))
        return entries

    def _instant(self, time: Fraction, entries: Sequence[Entry]) -> None:
        run, instant, when = (
            self._run,
            Instant(self._problem, time),
            f"at {expression_text(time, {})}",
        )
        for entry in entries:
            self._happened.append(entry)
            if entry.kind == MARK:
                run.mark(*self._periods[entry.number][1:])
            elif entry.kind == TIMED:
                instance = Instance(len(self._problem.schemas) + entry.number, ())
                instant.clash_now(
                    self._problem.timeline[entry.number].name, run.next_happening(instance, False)
                )
                run.begin(-1, instance, None)
            elif entry.kind == START:
                self._start(entry, instant, when)
            elif entry.number in run.running:
                self._end(entry.number, instant, when)
            else:
                self._happened.pop()
        if (number := run.hindered()) is not None:
            schema, binding, world = run.next_happening(run.running[number].instance, False)
            form = f"{{}} must hold over all of it, and does not {when}"
            raise _StoppedError(
                unmet("precondition", form, world, schema.invariant, binding), number
            )
        run.close_instant()
        if all(entry.kind == MARK for entry in entries):
            run.worlds.pop()
        else:
            self.times.append(time)

    def _way_of(self, number: int) -> Instance:
        ways = self._run.ways_of(self._plan[number].words)
        if self._chosen.get(number) in ways:
            return self._chosen[number]
        if len(ways) > 1:
            self.forks[number] = ways
        return ways[0]

    def _start(self, entry: Entry, instant: Instant, when: str) -> None:
        run, overlap, step = self._run, self._overlap, self._plan[entry.number]
        instance, span = self._way_of(entry.number), None
        schema, binding, _ = run.next_happening(instance, False)
        if schema.end:
            span = overlap.span_in(run.present.world(), instance)
            if span and (fault := _misfit(step.duration or Fraction(0), span)):
                raise _StoppedError(fault, entry.number)
            if span and span.least != span.most and overlap.reads_duration[instance.schema]:
                chosen = _nearest(step.duration or Fraction(0), span)
                span = Span(chosen, chosen)
            instance = overlap.lasting(instance, span.least) if span else instance
        self.ways[entry.number] = instance
        happening = run.next_happening(instance, False)
        if clash := instant.clash_now(atom_text(step.words), happening):
            raise _StoppedError(Fault("time", f"{when} {clash}"), entry.number)
        if (schema.end and not span) or not run.begin(entry.number, instance, span):
            self._fail(
                entry.number,
                f"the precondition {{}} does not hold {when}",
                binding,
                instance,
                False,
            )
        if span and (span.most == 0 or not step.duration):
            self._happened.append(entry._replace(kind=END))
            self._end(entry.number, instant, when, span.most == 0)

    def _end(self, number: int, instant: Instant, when: str, at_once: bool = False) -> None:
        run, name = self._run, f"the end of {atom_text(self._plan[number].words)}"
        instance, start, span = run.running[number]
        happening = run.next_happening(instance, True)
        if clash := instant.clash_now(
            name, happening, atom_text(self._plan[number].words) if at_once else None
        ):
            raise _StoppedError(Fault("time", f"as it ends {when}, {clash}"), number)
        if not run.end(number):
            self._fail(
                number,
                f"the condition {{}} does not hold at its end, {when}",
                happening.binding,
                instance,
                True,
            )
        lasts = self._happened[-1].time - self._happened[start].time
        if span.least == span.most:
            self._stated += [
                Precedence(start, run.count - 1, lasts),
                Precedence(run.count - 1, start, -lasts),
            ]

    def _fail(
        self, number: int, form: str, binding: Binding, instance: Instance, ends: bool
    ) -> None:
        phase, _, world = self._run.next_happening(instance, ends)
        fault = Fault("precondition", UNDEFINED)
        if not world.holds(phase.instant_condition, binding):
            fault = unmet("precondition", form, world, phase.instant_condition, binding)
        raise _StoppedError(fault, number)

    def _without_gaps(self) -> Fraction:
        """The makespan, if each happening that follows another at once had no gap before it."""
        times = [entry.time for entry in self._happened]
        # A response that comes too late has broken a preference, which is paid for.
        precedences = self._run.order.precedences + [
            response
            for constraint, binding in instances_of(self._overlap, "always-within")
            for response in self._run.responses(constraint, binding)
            if times[response.later] >= times[response.earlier] + response.gap
        ]
        origin = [Precedence(len(times), number) for number in range(len(times))]
        moment = SEPARATION + ROUNDING
        fixed = [n for n, entry in enumerate(self._happened) if entry.kind in (TIMED, MARK)]
        waiting = anchors(
            [*times, Fraction(0)],
            [len(times), *fixed],
            [*precedences, *self._stated, *origin],
            moment,
        )
        lowest = [Fraction(0)] * len(times)
        for number, (time, kind, _) in enumerate(self._happened):
            before = bisect_left(times, time) - 1
            if (
                kind in (START, END)
                and number in waiting
                and before >= 0
                and time - times[before] <= moment
            ):
                precedences.append(Precedence(before, number))
            elif kind in (TIMED, MARK) or number in waiting:
                lowest[number] = time

        def has_waited(settler: int, number: int) -> bool:
            return times[number] >= times[settler]

        tight = earliest_settled(lowest, precedences, Fraction(0), self._run.settlers(), has_waited)
        return self._makespan(tight or times)

    def _makespan(self, times: Sequence[Fraction]) -> Fraction:
        steps = [
            time
            for time, entry in zip(times, self._happened, strict=True)
            if entry.kind in (START, END)
        ]
        return max(steps, default=Fraction(0))


def _nearest(stated: Fraction, span: Span) -> Fraction:
    """The duration that a stated one stands for: just outside the span, it is a rounded limit."""
    return max(span.least, stated if span.most is None else min(stated, span.most))


def _misfit(stated: Fraction, span: Span) -> Fault | None:
    """A limit may be rounded, unless it is strict. A chosen duration is never zero."""
    least, most, excluded = span
    meant = _nearest(stated, span)
    is_allowed = least == most or (stated > 0 and meant not in excluded)
    if is_allowed and abs(stated - meant) < TIME_TOLERANCE:
        return None
    low, high = (expression_text(limit or Fraction(0), {}) for limit in (least, most))
    right = low if least == most else f"at least {low}" if most is None else f"from {low} to {high}"
    return Fault("time", f"it lasts {right}, not as stated")
