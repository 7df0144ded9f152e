"""Runs the happenings of a timed plan, an instant at a time, and notes what depends on what."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from bddplan.pddl.lifted import Atom, Binding, Condition, Constraint, Literal, conjuncts
from bddplan.semantics.overlap import Instance, Overlap, Span
from bddplan.semantics.validation.ordering import Key, Order, Precedence
from bddplan.semantics.validation.plans import fitting
from bddplan.semantics.validation.timing import READS, Happening, Use, reads, uses_of
from bddplan.semantics.world import bindings


class Running(NamedTuple):
    """`start` is the number of its first happening, and `span` how long it may take."""

    instance: Instance
    start: int
    span: Span


class _Pending(NamedTuple):
    number: int
    uses: list[Use]
    begins: list[Key]
    ends: list[Key]


class Execution:
    """Happenings are numbered as they come. Steps go by any key that their caller gives them."""

    def __init__(self, overlap: Overlap) -> None:
        self._overlap, self._problem = overlap, overlap.problem
        self.state, self.cost, self.count = overlap.dynamics.start(), Fraction(0), 0
        self.order, self.running = Order(), dict[int, Running]()
        # The world at the start and after each instant, and the last happening of each instant.
        self.worlds, self.lasts = [overlap.dynamics.world(self.state)], list[int]()
        self.taken: list[Happening] = []
        self._pending: list[_Pending] = []
        every = [*self._problem.constraints, *self._problem.preferences]
        # Whatever changes a constraint's subject keeps its order, so that it sees the same states.
        self._subjects = [own for x in every for own in self._subjects_of(x, {})]
        self._last_changer: dict[frozenset[Key], int] = {}

    def next_happening(self, instance: Instance, ends: bool) -> Happening:
        overlap = self._overlap
        world = overlap.world(self.state, instance)
        return Happening(overlap.phase(instance, ends), overlap.binding(instance), world)

    def instance_of(self, words: Atom) -> Instance:
        """Of a step's namesakes, and of the values of its `:vars`, the first that applies now."""
        world, found = self._overlap.dynamics.world(self.state), []
        schemas = fitting(self._problem, words)
        for number, schema in enumerate(self._problem.schemas):
            if any(schema is own for own in schemas):
                given: Binding = dict(zip(schema.parameters, words[1:], strict=True))
                for full in world.solutions(schema.hidden, schema.precondition, given):
                    return Instance(
                        number, tuple(full[v] for v in schema.parameters + schema.hidden)
                    )
                found.append(Instance(number, (*words[1:], *[v.name for v in schema.hidden])))
        return found[0]

    def begin(self, step: int, instance: Instance, span: Span | None) -> bool:
        """Whether it can happen. One without a `span` has no end."""
        if not (after := self._happen(instance, False, bool(span and span.most != 0))):
            return False
        if span:
            self.running[step] = Running(after, self.count - 1, span)
        return True

    def end(self, step: int) -> bool:
        instance, start, (least, most, excluded) = self.running[step]
        if not self._happen(instance, True, most != 0):
            return False
        del self.running[step]
        self.order.precedences.append(Precedence(start, self.count - 1, least, least in excluded))
        if most is not None:
            self.order.precedences.append(
                Precedence(self.count - 1, start, -most, most in excluded)
            )
        return True

    def mark(self, condition: Condition, binding: Binding) -> None:
        """A happening that only looks at a condition, as the end of a constraint's period does."""
        keys = self._keys(condition, binding)
        self._pending.append(_Pending(self.count, [], keys, []))
        self.count += 1

    def hindered(self) -> int | None:
        """A running step whose invariant does not hold."""
        running, state = self.running.items(), self.state
        return next((n for n, x in running if not self._overlap.may_run(state, x.instance)), None)

    def close_instant(self) -> None:
        """An invariant holds after the instant of its start, and before that of its end."""
        order, pending = self.order, self._pending
        for own in pending:
            order.read(own.number, own.ends, strict=False)
        for own in pending:
            order.use(own.number, own.uses)
        subjects = [
            *self._subjects,
            *[x for own in self.running.values() for x in self._loose(own)],
        ]
        for subject in dict.fromkeys(subjects):
            changers = [
                own.number
                for own in pending
                if any(how != READS and (is_value, x) in subject for is_value, x, how in own.uses)
            ]
            if changers:
                if (last := self._last_changer.get(subject)) is not None:
                    order.precedences.append(Precedence(last, changers[0], strict=True))
                order.precedences += [
                    Precedence(*pair) for pair in pairwise([*changers, changers[0]])
                ]
                self._last_changer[subject] = changers[0]
        for own in pending:
            order.read(own.number, own.begins, strict=False)
        for step, (instance, start, span) in self.running.items():
            self.running[step] = Running(self._overlap.watched(self.state, instance), start, span)
        self.worlds.append(self._overlap.dynamics.world(self.state))
        self.lasts.append(self.count - 1)
        self._pending = []

    def _happen(self, instance: Instance, ends: bool, lasts: bool) -> Instance | None:
        happening = self.next_happening(instance, ends)
        if not (result := self._overlap.happen(self.state, instance, ends)):
            return None
        self.state, instance, cost = result
        uses = list(uses_of(self._problem, happening))
        for wish in happening.schema.preferences:
            for full in bindings(wish.variables, happening.binding):
                uses += reads(self._problem, wish.conditions[0], full)
        held = [key for own in self._held(instance) for key in self._keys(*own)] if lasts else []
        self._pending.append(_Pending(self.count, uses, [] if ends else held, held if ends else []))
        self.taken.append(happening)
        self.cost, self.count = self.cost + cost, self.count + 1
        return instance

    def _held(self, instance: Instance) -> Iterator[tuple[Condition, Binding]]:
        schema, binding = self._overlap.schemas[instance.schema], self._overlap.binding(instance)
        yield from ((part, binding) for part in conjuncts(schema.invariant))
        for watch in schema.watches:
            yield from ((watch.condition, full) for full in bindings(watch.variables, binding))

    def _loose(self, running: Running) -> Iterator[frozenset[Key]]:
        """The subjects of those parts of its invariant that can change and still hold."""
        derived = self._problem.strata
        for condition, binding in self._held(running.instance):
            if derived or not isinstance(condition, Literal):
                yield frozenset(self._keys(condition, binding))

    def _subjects_of(self, constraint: Constraint, outer: Binding) -> Iterator[frozenset[Key]]:
        for binding in bindings(constraint.variables, outer) if constraint.kind != "at end" else ():
            yield frozenset(
                key for own in constraint.conditions for key in self._keys(own, binding)
            )
            for part in constraint.parts:
                yield from self._subjects_of(part, binding)

    def _keys(self, condition: Condition, binding: Binding) -> list[Key]:
        return [(is_value, atom) for is_value, atom, _ in reads(self._problem, condition, binding)]


def periods(overlap: Overlap) -> list[tuple[Fraction, Condition, Binding]]:
    """The times at which a `hold-during` begins or ends, and what it holds."""
    return [
        (time, constraint.conditions[0], binding)
        for constraint, binding in instances_of(overlap, "hold-during")
        for time in constraint.times
    ]


def instances_of(overlap: Overlap, kind: str) -> list[tuple[Constraint, Binding]]:
    """Of the constraints, the preferences and their parts."""
    problem = overlap.problem
    return [
        (part, binding)
        for whole in (*problem.constraints, *problem.preferences)
        for part in whole.parts or [whole._replace(variables=())]
        if part.kind == kind
        for outer in bindings(whole.variables, {})
        for binding in bindings(part.variables, outer)
    ]
