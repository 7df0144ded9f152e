"""The links of a plan whose steps happen one at a time, and which of its steps are needless."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bddplan.pddl.lifted import Binding, Condition, Schema
from bddplan.pddl.plans import Step
from bddplan.reasons.course import Course
from bddplan.reasons.grounds import Grounds
from bddplan.reasons.links import Links
from bddplan.reasons.monitors import Monitors, last_chances
from bddplan.reasons.variants import Variants
from bddplan.semantics.validation.plans import Validator, fitting
from bddplan.semantics.validation.timing import Happening

# A variant in which events still fire after so many rounds is no plan.
MAX_EVENT_ROUNDS = 1_000
# Up to this length, a plan whose steps have several ways is checked once without each.
MAX_RECHECKED_STEPS = 100


class Way(NamedTuple):
    """A step has several if its action has `:vars` or namesakes."""

    schema: Schema
    binding: Binding


class Sequential:
    """Of a valid plan. The way that each step has gone is the first of its `ways`."""

    def __init__(self, validator: Validator, plan: Sequence[Step], goal: Condition) -> None:
        self._dynamics, self._problem, self._goal = validator.dynamics, validator.problem, goal
        self._grounds, self._validator, self._plan = Grounds(self._dynamics), validator, plan
        self._ways = [list(self._ways_of(step)) for step in plan]
        self._has_choices = any(len(ways) > 1 for ways in self._ways)
        for number, taken in enumerate(validator.ways(plan, goal) if self._has_choices else ()):
            schema = taken.schema
            binding: Binding = {x: taken.binding[x] for x in schema.parameters + schema.hidden}
            self._ways[number].sort(key=lambda x: not (x.schema is schema and x.binding == binding))
        self._events = [
            Way(event, full)
            for event in self._problem.events
            for full in self._grounds.candidates(
                event.parameters + event.hidden, event.precondition, {}
            )
        ]

    def _ways_of(self, step: Step) -> Iterator[Way]:
        schemas = fitting(self._problem, step.words)
        assert isinstance(schemas, list)
        for schema in schemas:
            given: Binding = dict(zip(schema.parameters, step.words[1:], strict=True))
            for binding in self._grounds.candidates(schema.hidden, schema.precondition, given):
                yield Way(schema, binding)

    def links(self) -> Links:
        course = Course(self._dynamics, self._grounds, len(self._ways))
        for step, ((schema, binding), *_) in enumerate(self._ways):
            for phase in schema.phases():
                world = course.present.world()
                change = next(self._dynamics.changes(world, phase, binding))
                course.happen(step, Happening(phase, binding, world), change, phase.precondition)
        course.end(self._goal)
        if self._has_choices and self._problem.metric:
            # In another order, a step might go a cheaper way.
            course.links.earlier[1:] = [1 << n for n in range(len(course.links.earlier) - 1)]
        return course.links

    def needless(self) -> int:
        """Variant n is the plan without step n, and without each later one that does not apply."""
        variants = Variants(self._dynamics, self._grounds, len(self._ways))
        monitors, endless = Monitors(self._problem, variants), 0
        phases = [
            [(x, way.binding) for way in ways for x in way.schema.phases()] for ways in self._ways
        ]
        chances = last_chances(self._problem, self._grounds, phases)
        for step, ways in enumerate(self._ways):
            waiting = monitors.hopeful & ~(1 << step | endless)
            for way in ways:
                if waiting:
                    taken, restless = self._take(variants, monitors, way, waiting)
                    waiting, endless = waiting ^ taken, endless | restless
            monitors.require(chances[step])
        return monitors.valid(self._goal) & ~endless | self._needless_by_other_ways()

    def _needless_by_other_ways(self) -> int:
        """A variant takes the first way that applies, where only another may lead to the goal."""
        plan = self._plan
        if not self._has_choices or self._events or len(plan) > MAX_RECHECKED_STEPS:
            return 0
        rests = ([*plan[:step], *plan[step + 1 :]] for step in range(len(plan)))
        return sum(self._validator.check(x, self._goal).valid << n for n, x in enumerate(rests))

    def _take(
        self, variants: Variants, monitors: Monitors, way: Way, among: int
    ) -> tuple[int, int]:
        """The variants in which it applies, and those in which events then never end."""
        while True:
            variants.keep()
            reached, restless = [among], 0
            for phase in way.schema.phases():
                reached.append(variants.happen(phase, phase.precondition, way.binding, reached[-1]))
                restless |= self._fire_events(variants, reached[-1])
                monitors.observe()
            if reached[-1] == reached[1]:
                return reached[-1], restless
            # Where a durative action cannot end, it has not started either.
            variants.undo()
            among = reached[-1]

    def _fire_events(self, variants: Variants, among: int) -> int:
        for _ in range(MAX_EVENT_ROUNDS):
            fired = 0
            for event, binding in self._events if among else ():
                fired |= variants.happen(event, event.precondition, binding, among)
            if not (among := fired):
                break
        return among
