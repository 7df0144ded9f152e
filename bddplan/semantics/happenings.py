"""All that can happen in a state where actions overlap, whatever the time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from typing import NamedTuple

from bddplan.pddl.lifted import (
    ALWAYS,
    DURATION,
    Atom,
    Comparison,
    Condition,
    Junction,
    Literal,
    conjuncts,
    parts_in,
)
from bddplan.semantics.overlap import Instance, Overlap, Span
from bddplan.semantics.steps import REMEMBERED_STEPS, State
from bddplan.semantics.unknowns import Case, Inequality, Linear, cases, is_known, linear_of
from bddplan.semantics.validation.timing import Happening, Use, uses_of
from bddplan.semantics.validation.verdicts import broken_by
from bddplan.semantics.world import World

# The name of the unknown that is the step's own duration. A number's name is its atom.
LASTS = DURATION.atom({})


class OpenState(NamedTuple):
    """The `unknown` numbers have a value, which `known` does not hold."""

    known: State
    unknown: frozenset[Atom] = frozenset()


class Outcome(NamedTuple):
    """Of a plain action, a start, an end, both ends of an action that takes no time, or the timed
    effects of one time. It comes about where all that is `given` holds of the unknowns before it.

    `goes_on` says that the instance now runs. Then `given` has the limits of its duration.
    `changed` are the numbers that it changes, and `unknowns` the new values that are not known.
    The cost includes the penalties of the step's own preferences.
    """

    instance: Instance
    goes_on: bool
    given: tuple[Inequality, ...]
    state: OpenState
    changed: tuple[Atom, ...]
    unknowns: Mapping[Atom, Linear]
    cost: Linear
    uses: frozenset[Use]

    @property
    def may_repeat(self) -> bool:
        """Whether it changes no number and nothing that it reads. Then a repeat does nothing."""
        return not self.changed and len({use[:2] for use in self.uses}) == len(self.uses)


def has_open_duration(overlap: Overlap, instance: Instance) -> bool:
    """Whether its conditions or effects read a duration that is an unknown."""
    return overlap.reads_duration[instance.schema] and not instance.notes.values


def world_in(
    overlap: Overlap,
    state: State,
    unknowns: Mapping[Atom, Fraction],
    instance: Instance | None = None,
) -> World:
    if instance is not None:
        state = instance.sees(state)
    dynamics = overlap.dynamics
    return dynamics.new_world(state, unknowns) if unknowns else dynamics.world(state)


def unknowns_of(state: OpenState, case: Case) -> dict[Atom, Fraction]:
    return {number: case.unknown(number) for number in state.unknown}


class Happenings:
    """A number that nothing reads keeps its first value, which changes no condition and no cost.

    `starts` takes a state, a schema's position, and whether that schema's one of `wanted` must
    hold too. `ends` takes a state and an instance, and `timed` a state and a time.
    """

    def __init__(
        self, overlap: Overlap, wanted: Sequence[Condition], tick: Callable[[], None] = lambda: None
    ) -> None:
        self.overlap, self._wanted, self._tick = overlap, wanted, tick
        self._uses: dict[tuple[int, tuple[str, ...], bool], frozenset[Use]] = {}
        remembered = lru_cache(REMEMBERED_STEPS)
        self.starts = remembered(lambda *arguments: list(self._starts(*arguments)))
        self.ends = remembered(lambda *arguments: list(cases(partial(self._end, *arguments))))
        self.timed = remembered(lambda *arguments: list(cases(partial(self._timed, *arguments))))

    def _starts(self, state: OpenState, number: int, only_wanted: bool) -> Iterator[Outcome]:
        schema = self.overlap.schemas[number]
        variables = schema.parameters + schema.hidden
        needed = [*conjuncts(schema.precondition), *conjuncts(self._wanted[number]) * only_wanted]
        if state.unknown:
            needed = [part for part in needed if not any(parts_in(part, Comparison))]
        elif self.overlap.reads_duration[number]:
            needed = [part for part in needed if DURATION not in parts_in(part, Literal)]

        def candidates(case: Case) -> set[tuple[str, ...]]:
            world, found = world_in(self.overlap, state.known, unknowns_of(state, case)), set()
            for binding in world.solutions(variables, Junction(True, tuple(needed)), {}):
                self._tick()
                found.add(tuple(binding[variable] for variable in variables))
            return found

        for objects in sorted(set().union(*cases(candidates))):
            self._tick()
            yield from cases(partial(self._start, state, Instance(number, objects)))

    def _start(self, state: OpenState, instance: Instance, case: Case) -> Outcome | None:
        overlap, run = self.overlap, _Run(self, state, case)
        if not overlap.schemas[instance.schema].end:
            return run.outcome(run.take(instance, False))
        if not (span := overlap.span_in(run.world(), instance)):
            return None
        if span.most == 0:
            started = run.take(overlap.lasting(instance, Fraction(0)), False)
            return run.outcome(started and run.take(started, True))
        if is_known(span.least) and span.least == span.most:
            instance = overlap.lasting(instance, span.least)
        started = run.take(instance, False)
        return run.outcome(started, _limits(span, case.unknown(LASTS)), goes_on=True)

    def _end(self, state: OpenState, instance: Instance, case: Case) -> Outcome | None:
        """Limits of an unknown duration that are the same in every state are given again."""
        overlap, run, limits = self.overlap, _Run(self, state, case), []
        if has_open_duration(overlap, instance):
            read = {x.predicate for x in parts_in(overlap.schemas[instance.schema].limits, Literal)}
            is_static = read.isdisjoint(overlap.dynamics.updated)
            if span := is_static and overlap.span_in(run.world(), instance):
                limits = _limits(span, case.unknown(LASTS))
        return run.outcome(run.take(instance, True) and instance, limits)

    def _timed(self, state: OpenState, time: Fraction, case: Case) -> Outcome | None:
        """None if no effect has this time."""
        run, schemas = _Run(self, state, case), self.overlap.schemas
        due = [Instance(number, ()) for number, x in enumerate(schemas) if x.time == time]
        for instance in due:
            run.take(instance, False)
        return run.outcome(due[0] if due else None)

    def uses(self, instance: Instance, ends: bool, happening: Happening) -> frozenset[Use]:
        """They are the same in every state, unless an effect has a condition."""
        key = instance.schema, instance.objects, ends
        if (uses := self._uses.get(key)) is None:
            uses = frozenset(uses_of(self.overlap.problem, happening))
            if all(effect.condition == ALWAYS for effect in happening.schema.effects):
                self._uses[key] = uses
        return uses


def _limits(span: Span, duration: Fraction) -> list[Inequality]:
    least, most, excluded = span
    limits = [Inequality(linear_of(least - duration), least in excluded)]
    if most is not None:
        limits.append(Inequality(linear_of(duration - most), most in excluded))
    return limits


class _Run:
    """Happenings that are taken one after the other, in one case."""

    def __init__(self, happenings: Happenings, state: OpenState, case: Case) -> None:
        self._happenings, self._overlap, self._case = happenings, happenings.overlap, case
        self._known, self._unknowns = state.known, unknowns_of(state, case)
        self._cost, self._uses, self._changed = Fraction(0), frozenset[Use](), dict[Atom, None]()

    def world(self, instance: Instance | None = None) -> World:
        unknowns = self._unknowns
        if instance is not None and has_open_duration(self._overlap, instance):
            unknowns = unknowns | {LASTS: self._case.unknown(LASTS)}
        return world_in(self._overlap, self._known, unknowns, instance)

    def take(self, instance: Instance, ends: bool) -> Instance | None:
        """The instance with its new notes. None if it cannot happen."""
        overlap, problem, world = self._overlap, self._overlap.problem, self.world(instance)
        if not (result := overlap.outcome(world, instance, ends)):
            return None
        change, noted, cost = result
        happening = Happening(overlap.phase(instance, ends), overlap.binding(instance), world)
        for preference, _ in () if overlap.shortest else broken_by(happening):
            cost += problem.penalties.get(preference.name or "", 0)
        self._cost += cost
        self._uses |= self._happenings.uses(instance, ends, happening)
        new = {x: value for x, value in change.values.items() if x[0] in problem.read_functions}
        self._changed |= dict.fromkeys(new)
        self._unknowns = {x: v for x, v in (self._unknowns | new).items() if not is_known(v)}
        known = {x: value for x, value in new.items() if is_known(value)}
        self._known = change._replace(values=known).applied_to(self._known)
        if len(known) < len(new):
            values = frozenset(x for x in self._known.values if x[0] not in self._unknowns)
            self._known = self._known._replace(values=values)
        return noted

    def outcome(
        self, instance: Instance | None, limits: Sequence[Inequality] = (), goes_on: bool = False
    ) -> Outcome | None:
        if instance is None:
            return None
        unknowns = self._unknowns
        return Outcome(
            instance,
            goes_on,
            (*limits, *self._case.given),
            OpenState(self._known, frozenset(unknowns)),
            tuple(self._changed),
            {x: linear_of(unknowns[x]) for x in self._changed if x in unknowns},
            linear_of(self._cost),
            self._uses,
        )
