"""The links of a plan whose steps may overlap, and which of its steps are needless."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby

from bddplan.pddl.lifted import (
    ALWAYS,
    DURATION,
    Atom,
    Binding,
    Condition,
    Effect,
    Literal,
    Schema,
    negate,
)
from bddplan.pddl.plans import Step
from bddplan.reasons.course import Course
from bddplan.reasons.grounds import Bound, Grounds
from bddplan.reasons.links import Links
from bddplan.reasons.monitors import Monitors, last_chances
from bddplan.reasons.slack import slacks
from bddplan.reasons.subjects import Subjects, keys_of
from bddplan.reasons.variants import Variants
from bddplan.semantics.overlap import Instance, Overlap
from bddplan.semantics.validation.ordering import Key
from bddplan.semantics.validation.schedules import END, MARK, START, TIMED, Entry, best_check
from bddplan.semantics.validation.timing import READS, TIME_TOLERANCE, Happening
from bddplan.semantics.world import COMPARE

# The variants are run again while steps fail after their start: for so many steps in all, or else
# so many times. A variant that is still open then is not called a plan.
RERUN_STEPS, LEAST_RUNS = 20_000, 3


class Timed:
    """Of a plan whose steps are in the order of their starts. The `verdict` must find it valid."""

    def __init__(self, overlap: Overlap, plan: Sequence[Step], goal: Condition) -> None:
        self.overlap, self.plan, self._goal = overlap, plan, goal
        self.grounds = Grounds(overlap.dynamics)
        self.verdict, self._check = best_check(overlap, plan, goal)
        self._happened, self._run = self._check.record()
        happenings = [entry for entry in self._happened if entry.kind != MARK]
        self.instants = [list(same) for _, same in groupby(happenings, key=lambda x: x.time)]

    def instance(self, entry: Entry) -> Instance:
        if entry.kind == TIMED:
            return Instance(len(self.overlap.problem.schemas) + entry.number, ())
        return self._check.ways[entry.number]

    def _phases(self, instant: Sequence[Entry]) -> list[tuple[Schema, Binding]]:
        instances = [(self.instance(entry), entry.kind == END) for entry in instant]
        return [(self.overlap.phase(x, ends), self.overlap.binding(x)) for x, ends in instances]

    def slacks(self) -> dict[int, Fraction]:
        return slacks(self.overlap, self._check)

    def links(self) -> Links:
        """A step follows an earlier one if a happening of its own must follow one of that."""
        overlap, running = self.overlap, dict[int, Instance]()
        course = Course(overlap.dynamics, self.grounds, len(self.plan))
        for instant in self.instants:
            for entry in instant:
                ends = entry.kind == END
                instance = running.pop(entry.number) if ends else self.instance(entry)
                phase, world = overlap.phase(instance, ends), course.present.world(instance.notes)
                outcome = overlap.outcome(world, instance, ends)
                assert outcome
                step = course.links.clock if entry.kind == TIMED else entry.number
                happening = Happening(phase, overlap.binding(instance), world)
                course.happen(step, happening, outcome[0], phase.instant_condition)
                if phase.end:
                    running[step] = outcome[1]
            begun = {entry.number for entry in instant if entry.kind == START}
            for step, instance in running.items():
                schema = overlap.schemas[instance.schema]
                if step in begun or schema.watches:
                    world = course.present.world(instance.notes)
                    running[step] = overlap.watched(world, instance)
                    if step in begun:
                        course.need(step, world, schema.invariant, overlap.binding(instance))
        course.end(self._goal)
        links = course.links
        links.earlier = [0] * len(links.earlier)
        for earlier, later, *_ in self._run.order.precedences:
            first, second = self._happened[earlier], self._happened[later]
            if {first.kind, second.kind} <= {START, END}:
                links.earlier[second.number] |= 1 << first.number
        return links

    def needless(self) -> int:
        """Variant n is the plan without step n, and without each other one that then fails."""
        dropped = [1 << step for step in range(len(self.plan))]
        chances = last_chances(
            self.overlap.problem, self.grounds, list(map(self._phases, self.instants))
        )
        for _ in range(max(LEAST_RUNS, RERUN_STEPS // (1 + len(self.plan)))):
            run = _VariantRun(self, dropped, chances)
            if not run.spoiled:
                break
        valid, unsure = run.monitors.valid(self._goal) & ~run.spoiled, 0
        for step in self._delicate_steps():
            unsure |= valid & ~run.begun[step]
        for variant in [1 << step for step in range(len(self.plan)) if unsure >> step & 1]:
            kept = [step for n, step in enumerate(self.plan) if run.begun[n] & variant]
            if not best_check(self.overlap, kept, self._goal)[0].valid:
                valid ^= variant
        return valid

    def _delicate_steps(self) -> set[int]:
        """The variants know neither of deadlines, nor of effects that newly interfere.

        Only without one of these steps can either matter: it changes what a deadline or an effect's
        condition reads, or a number that such a thing may come to depend on.
        """
        problem = self.overlap.problem
        entries = [entry for instant in self.instants for entry in instant]
        deadlines = Subjects(problem, [x for x in problem.constraints if x.times])
        watched = {
            key
            for phase, binding in self._phases(entries)
            for effect in (*phase.effects, *phase.watches)
            if effect.condition != ALWAYS
            for full in self.grounds.candidates(effect.variables, effect.condition, binding)
            for key in keys_of(problem, [effect.condition], full)
        }
        for constraint, binding in deadlines.numbered:
            watched |= keys_of(problem, constraint.conditions, binding)
        numbers = problem.read_functions if watched else set()
        return {
            entry.number
            for entry, uses in zip(entries, self._run.uses, strict=True)
            if entry.kind != TIMED
            for is_value, atom, how in uses
            if how != READS and ((is_value, atom) in watched or (is_value and atom[0] in numbers))
        }


class _VariantRun:
    """All variants, without the steps that are `dropped` in each. It adds those that fail late.

    Such a step has left its traces, so the variant is `spoiled` for the rest of this run.
    """

    def __init__(self, timed: Timed, dropped: list[int], chances: Sequence[list[Bound]]) -> None:
        self._timed, self._overlap, self._dropped = timed, timed.overlap, dropped
        self._variants = variants = Variants(timed.overlap.dynamics, timed.grounds, len(dropped))
        self.monitors, self.spoiled = Monitors(timed.overlap.problem, variants), 0
        self.begun, self._running = [0] * len(dropped), dict[int, Entry]()
        self._notes = defaultdict[int, dict[Atom, int]](dict)
        self._holders, self._watching = defaultdict[Key, set[int]](set), set[int]()
        for instant, parts in zip(timed.instants, chances, strict=True):
            self._pass(instant)
            self.monitors.require(parts)

    def _pass(self, instant: Sequence[Entry]) -> None:
        """A step that fails in the instant of its start can be taken back at once."""
        variants, new = self._variants, {x.number for x in instant if x.kind == START}
        while True:
            variants.keep()
            failures = [*map(self._happen, instant), *self._hindered(new)]
            failures = [(step, failing & ~self.spoiled) for step, failing in failures]
            early = [(step, failing) for step, failing in failures if failing and step in new]
            if not early:
                break
            for step, failing in early:
                self._dropped[step] |= failing
            variants.undo()
        for step, failing in failures:
            self._dropped[step] |= failing & ~self.spoiled
            self.spoiled |= failing
        for step in self._watching & self._running.keys():
            schema, binding = self._enter(self._running[step])
            variants.happen(_losing(schema), ALWAYS, binding, self.begun[step])
        self.monitors.observe()

    def _enter(self, entry: Entry) -> tuple[Schema, Binding]:
        """Gives the variants the notes and the duration of this step."""
        instance = self._timed.instance(entry)
        if entry.kind != TIMED:
            self._variants.notes = self._notes[entry.number]
            stated, number = self._timed.plan[entry.number].duration, DURATION.atom({})
            self._variants.fix(number, dict(instance.notes.values).get(number, stated))
        return self._overlap.schemas[instance.schema], self._overlap.binding(instance)

    def _happen(self, entry: Entry) -> tuple[int, int]:
        """Gives the step, and the variants in which it has started and cannot end."""
        variants, step, (schema, binding) = self._variants, entry.number, self._enter(entry)
        if entry.kind == TIMED:
            variants.happen(schema, ALWAYS, binding, variants.all)
        elif entry.kind == START:
            among = self._fitting(step, schema, binding)
            self.begun[step] = variants.happen(schema, schema.instant_condition, binding, among)
            if schema.end:
                self._running[step] = entry
                self._watching.update([step] * bool(schema.watches))
                for key in keys_of(self._overlap.problem, [schema.invariant], binding):
                    self._holders[key].add(step)
        else:
            assert schema.end
            self._running.pop(step, None)
            needs, begun = schema.end.instant_condition, self.begun[step]
            return step, begun ^ variants.happen(schema.end, needs, binding, begun)
        return 0, 0

    def _fitting(self, step: int, schema: Schema, binding: Binding) -> int:
        """The variants that have the step, and in which it may last as long as is stated."""
        among = self.monitors.hopeful & ~self._dropped[step]
        stated = self._timed.plan[step].duration or Fraction(0)
        for operator, _, limit, _ in schema.limits:
            among = sum(
                variants
                for value, variants in self._variants.values(limit, binding, among)
                if COMPARE[operator](stated, value)
                or ("=" in operator and abs(stated - value) < TIME_TOLERANCE)
            )
        return among

    def _hindered(self, new: set[int]) -> Iterator[tuple[int, int]]:
        """Each running step whose invariant may have changed, and where that does not hold."""
        unsure = new & self._running.keys()
        for key in self._variants.written & self._holders.keys():
            self._holders[key] &= self._running.keys()
            unsure |= self._holders[key]
        for step in sorted(unsure):
            (schema, binding), begun = self._enter(self._running[step]), self.begun[step]
            yield step, begun ^ self._variants.holds(schema.invariant, binding, begun)


def _losing(schema: Schema) -> Schema:
    """What passing time does to a running action: it loses each note whose condition fails."""
    effects = [
        Effect(x.variables, negate(x.condition), tuple(map(_undone, x.literals)))
        for x in schema.watches
    ]
    return schema._replace(effects=tuple(effects), cost=Fraction(0))


def _undone(note: Literal) -> Literal:
    return note._replace(positive=False)
