"""What the start or the end of an action does to a state, where actions may overlap."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from bddplan.pddl.lifted import (
    DURATION,
    NOTE,
    Atom,
    Binding,
    Literal,
    Problem,
    Schema,
    parts_in,
    value_of,
)
from bddplan.semantics.steps import REMEMBERED_STEPS, Change, Dynamics, State
from bddplan.semantics.world import World, bindings

NO_NOTES = State(frozenset())


class Instance(NamedTuple):
    """A schema's position and its objects. `notes` are what it keeps to itself while it runs."""

    schema: int
    objects: tuple[str, ...]
    notes: State = NO_NOTES

    def sees(self, state: State) -> State:
        notes = self.notes
        if notes == NO_NOTES:
            return state
        return State(state.atoms | notes.atoms, state.values | notes.values)


class Span(NamedTuple):
    """The least and the greatest duration. `excluded` has those of the two that it may not be."""

    least: Fraction
    most: Fraction | None
    excluded: tuple[Fraction, ...] = ()


class Overlap:
    """Timed literals stand after the problem's own schemas."""

    def __init__(self, problem: Problem, shortest: bool) -> None:
        self.problem, self.dynamics, self.shortest = problem, Dynamics(problem, shortest), shortest
        self.schemas: Sequence[Schema] = [*problem.schemas, *problem.timeline]
        self.per_time = Fraction(0) if shortest else problem.per_time
        self.reads_duration = [reads_duration(schema) for schema in self.schemas]
        self.happen = lru_cache(REMEMBERED_STEPS)(self._happen)

    def binding(self, instance: Instance) -> Binding:
        schema = self.schemas[instance.schema]
        return dict(zip(schema.parameters + schema.hidden, instance.objects, strict=True))

    def name(self, instance: Instance) -> Atom:
        schema = self.schemas[instance.schema]
        return schema.name, *instance.objects[: len(schema.parameters)]

    def phase(self, instance: Instance, ends: bool) -> Schema:
        return self.schemas[instance.schema].phases()[ends]

    def world(self, state: State, instance: Instance) -> World:
        """As the instance sees it."""
        return self.dynamics.world(instance.sees(state))

    def span(self, state: State, instance: Instance) -> Span | None:
        return self.span_in(self.dynamics.world(state), instance)

    def span_in(self, world: World, instance: Instance) -> Span | None:
        """None if no duration fits. It may be zero only if it cannot be more."""
        lows, highs, excluded = [Fraction(0)], list[Fraction](), list[Fraction]()
        binding, values = self.binding(instance), world.values
        for operator, _, amount, _ in self.schemas[instance.schema].limits:
            if (value := value_of(amount, binding, values)) is None:
                return None
            lows += [value] * ("<" not in operator)
            highs += [value] * (">" not in operator)
            excluded += [value] * ("=" not in operator)
        least, most = max(lows), min(highs, default=None)
        if most is not None and (least > most or (least == most and least in excluded)):
            return None
        return Span(least, most, (*excluded, *[Fraction(0)] * (most != 0)))

    def lasting(self, instance: Instance, duration: Fraction) -> Instance:
        if not self.reads_duration[instance.schema]:
            return instance
        return instance._replace(
            notes=State(frozenset(), frozenset([(DURATION.atom({}), duration)]))
        )

    def _happen(
        self, state: State, instance: Instance, ends: bool
    ) -> tuple[State, Instance, Fraction] | None:
        """The next state, the instance with its notes, and the cost. None if it cannot happen."""
        if not (outcome := self.outcome(self.world(state, instance), instance, ends)):
            return None
        change, instance, cost = outcome
        return change.applied_to(state), instance, cost

    def outcome(
        self, world: World, instance: Instance, ends: bool
    ) -> tuple[Change, Instance, Fraction] | None:
        """The same with the change for the state. Here and below, `world` has the notes."""
        phase, binding = self.phase(instance, ends), self.binding(instance)
        price = Fraction(0) if ends else value_of(phase.cost, binding, world.values)
        if price is None or not world.holds(phase.instant_condition, binding):
            return None
        for change in self.dynamics.changes(world, phase, binding):
            noted = {atom for atom in change.adds if atom[0].startswith(NOTE)}
            notes = instance.notes._replace(atoms=instance.notes.atoms - change.deletes | noted)
            is_step = not ends and phase.time is None
            cost = Fraction(is_step) if self.shortest else price + change.growth
            return change._replace(adds=change.adds - noted), instance._replace(notes=notes), cost
        return None

    def may_run(self, state: State, instance: Instance) -> bool:
        return self.may_run_in(self.world(state, instance), instance)

    def may_run_in(self, world: World, instance: Instance) -> bool:
        return world.holds(self.schemas[instance.schema].invariant, self.binding(instance))

    def watched(self, world: World, instance: Instance) -> Instance:
        """The instance, once time has passed in this world."""
        lost = [
            note.atom(full)
            for watch in self.schemas[instance.schema].watches
            for full in bindings(watch.variables, self.binding(instance))
            if not world.holds(watch.condition, full)
            for note in watch.literals
        ]
        notes = instance.notes
        return instance._replace(notes=notes._replace(atoms=notes.atoms.difference(lost)))


def reads_duration(schema: Schema) -> bool:
    return DURATION in parts_in(schema._replace(limits=(), duration=None), Literal)
