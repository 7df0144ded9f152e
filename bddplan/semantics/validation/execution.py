"""Runs the happenings of a timed plan, an instant at a time, and notes what depends on what."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from bddplan.pddl.lifted import Atom, Binding, Condition, Constraint, Literal, conjuncts
from bddplan.semantics.overlap import Instance, Overlap, Span
from bddplan.semantics.steps import State
from bddplan.semantics.validation.ordering import Key, Order, Precedence
from bddplan.semantics.validation.plans import fitting
from bddplan.semantics.validation.present import Present
from bddplan.semantics.validation.timing import READS, Happening, Use, reads, uses_of
from bddplan.semantics.validation.verdicts import broken_by
from bddplan.semantics.world import World, bindings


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
        self.present, self.cost, self.count = Present(overlap.dynamics), Fraction(0), 0
        self.order, self.running = Order(), dict[int, Running]()
        # The world at the start and after each instant.
        # Where no constraint or preference looks back, only the last world is kept.
        self.worlds = list[World]()
        # What each happening but a mark uses, and the preferences that happenings have broken.
        self.uses: list[list[Use]] = []
        self.violations: list[tuple[Constraint, Binding]] = []
        self._pending: list[_Pending] = []
        # The running steps whose invariant or watches read a key. Only those need a look that have
        # begun in this instant, or for which a key has changed in it: they are unsure.
        self._holders, self._unsure = defaultdict[Key, set[int]](set), set[int]()
        # Whatever changes a subject keeps its order, so that its condition sees the same states.
        # Each stands under each of its keys, with how many constraints and running steps have it.
        self._subjects = defaultdict[Key, Counter[frozenset[Key]]](Counter)
        # For each instant that changes a subject: a happening that does, and its world's number.
        self._changes: dict[frozenset[Key], list[tuple[int, int]]] = {}
        for constraint in (*self._problem.constraints, *self._problem.preferences):
            self._count_subjects(self._subjects_of(constraint, {}), 1)
        self._keep_world()

    @property
    def state(self) -> State:
        return self.present.state()

    def next_happening(self, instance: Instance, ends: bool) -> Happening:
        """Its world is good only until something happens."""
        overlap, world = self._overlap, self.present.world(instance.notes)
        return Happening(overlap.phase(instance, ends), overlap.binding(instance), world)

    def ways_of(self, words: Atom) -> list[Instance]:
        """The namesakes and the values of `:vars` that apply now, or else one that fails."""
        world, ways, failing = self.present.world(), set[Instance](), []
        schemas = fitting(self._problem, words)
        for number, schema in enumerate(self._problem.schemas):
            if any(schema is namesake for namesake in schemas):
                given: Binding = dict(zip(schema.parameters, words[1:], strict=True))
                for full in world.solutions(schema.hidden, schema.precondition, given):
                    objects = tuple(full[v] for v in schema.parameters + schema.hidden)
                    ways.add(Instance(number, objects))
                failing.append(Instance(number, (*words[1:], *[v.name for v in schema.hidden])))
        return sorted(ways) or failing[:1]

    def begin(self, step: int, instance: Instance, span: Span | None) -> bool:
        """Whether it can happen. One without a `span` has no end."""
        if not (after := self._happen(instance, False, bool(span and span.most != 0))):
            return False
        if span:
            self.running[step] = Running(after, self.count - 1, span)
            for key in self._held_keys(after):
                self._holders[key].add(step)
            self._unsure.add(step)
            self._count_subjects(self._loose(after), 1)
        return True

    def end(self, step: int) -> bool:
        instance, start, (least, most, excluded) = self.running[step]
        if not self._happen(instance, True, most != 0):
            return False
        del self.running[step]
        for key in self._held_keys(instance):
            self._holders[key].discard(step)
        self._unsure.discard(step)
        self._count_subjects(self._loose(instance), -1)
        self.order.precedences.append(Precedence(start, self.count - 1, least, least in excluded))
        if most is not None:
            self.order.precedences.append(
                Precedence(self.count - 1, start, -most, most in excluded)
            )
        return True

    def mark(self, condition: Condition, binding: Binding, ends: bool) -> None:
        """A limit of a constraint's period, which only looks at its condition.

        As with an invariant, the start sees what its instant has changed, and the end does not.
        """
        keys = self._keys(condition, binding)
        self._pending.append(_Pending(self.count, [], [] if ends else keys, keys if ends else []))
        self.count += 1

    def hindered(self) -> int | None:
        """The first running step whose invariant does not hold."""
        for step in sorted(self._unsure, key=lambda step: self.running[step].start):
            instance = self.running[step].instance
            if not self._overlap.may_run_in(self.present.world(instance.notes), instance):
                return step
        return None

    def close_instant(self) -> None:
        """An invariant holds after the instant of its start, and before that of its end.

        No step may be hindered.
        """
        order, pending = self.order, self._pending
        for happening in pending:
            order.read(happening.number, happening.ends, strict=False)
        for happening in pending:
            order.use(happening.number, happening.uses)
        self._order_changers()
        for happening in pending:
            order.read(happening.number, happening.begins, strict=False)
        for step in self._unsure:
            instance, start, span = self.running[step]
            watched = self._overlap.watched(self.present.world(instance.notes), instance)
            self.running[step] = Running(watched, start, span)
        self._keep_world()
        self._pending, self._unsure = [], set()

    def _keep_world(self) -> None:
        if self._problem.constraints or self._problem.preferences:
            self.worlds.append(self._overlap.dynamics.world(self.state))
        else:
            self.worlds = [self.present.world()]

    def _order_changers(self) -> None:
        changers = defaultdict[frozenset[Key], list[int]](list)
        for number, uses, _, _ in self._pending:
            changed = [(is_value, atom) for is_value, atom, how in uses if how != READS]
            for subject in dict.fromkeys(x for key in changed for x in self._subjects.get(key, ())):
                changers[subject].append(number)
        precedences = self.order.precedences
        for subject, numbers in changers.items():
            if changes := self._changes.setdefault(subject, []):
                precedences.append(Precedence(changes[-1][0], numbers[0], strict=True))
            precedences += [Precedence(*pair) for pair in pairwise([*numbers, numbers[0]])]
            changes.append((numbers[0], len(self.worlds)))

    def _count_subjects(self, subjects: Iterator[frozenset[Key]], more: int) -> None:
        for subject in subjects:
            for key in subject:
                self._subjects[key][subject] += more
                if not self._subjects[key][subject]:
                    del self._subjects[key][subject]

    def responses(self, constraint: Constraint, binding: Binding) -> Iterator[Precedence]:
        """For `always-within`: what calls for a response waits until that can come in time."""
        call = None
        for number, world in self.changes_to(constraint, binding):
            calls, responds = (world.holds(x, binding) for x in constraint.conditions)
            if responds and call is not None:
                yield Precedence(number, call, -constraint.times[0])
            call = None if responds else number if calls and call is None else call

    def settlers(self) -> list[tuple[Fraction, int]]:
        """The time of each `hold-after`, and the happening from which on its condition holds."""
        found = []
        for constraint, binding in instances_of(self._overlap, "hold-after"):
            [condition], settler = constraint.conditions, None
            held = self.worlds[0].holds(condition, binding)
            for number, world in self.changes_to(constraint, binding):
                settler = settler if held else number
                held = world.holds(condition, binding)
            if held and settler is not None:
                found.append((constraint.times[0], settler))
        return found

    def changes_to(self, constraint: Constraint, binding: Binding) -> list[tuple[int, World]]:
        """For each instant that changes what it reads: a happening that does, and the world."""
        subject = frozenset(key for x in constraint.conditions for key in self._keys(x, binding))
        return [(number, self.worlds[world]) for number, world in self._changes.get(subject, ())]

    def _happen(self, instance: Instance, ends: bool, lasts: bool) -> Instance | None:
        happening = self.next_happening(instance, ends)
        if not (outcome := self._overlap.outcome(happening.world, instance, ends)):
            return None
        change, instance, cost = outcome
        uses = list(uses_of(self._problem, happening))
        self.uses.append(list(uses))
        self.violations += broken_by(happening)
        for preference in happening.schema.preferences:
            for full in bindings(preference.variables, happening.binding):
                uses += reads(self._problem, preference.conditions[0], full)
        held = self._held_keys(instance) if lasts else []
        self._pending.append(_Pending(self.count, uses, [] if ends else held, held if ends else []))
        for key in self.present.apply(change):
            self._unsure.update(self._holders.get(key, ()))
        self.cost, self.count = self.cost + cost, self.count + 1
        return instance

    def _held(self, instance: Instance) -> Iterator[tuple[Condition, Binding]]:
        schema, binding = self._overlap.schemas[instance.schema], self._overlap.binding(instance)
        yield from ((part, binding) for part in conjuncts(schema.invariant))
        for watch in schema.watches:
            yield from ((watch.condition, full) for full in bindings(watch.variables, binding))

    def _held_keys(self, instance: Instance) -> list[Key]:
        return [key for held in self._held(instance) for key in self._keys(*held)]

    def _loose(self, instance: Instance) -> Iterator[frozenset[Key]]:
        """The subjects of those parts of its invariant that can change and still hold."""
        derived = self._problem.strata
        for condition, binding in self._held(instance):
            if derived or not isinstance(condition, Literal):
                yield frozenset(self._keys(condition, binding))

    def _subjects_of(self, constraint: Constraint, outer: Binding) -> Iterator[frozenset[Key]]:
        for binding in bindings(constraint.variables, outer) if constraint.kind != "at end" else ():
            yield frozenset(
                key for part in constraint.conditions for key in self._keys(part, binding)
            )
            for part in constraint.parts:
                yield from self._subjects_of(part, binding)

    def _keys(self, condition: Condition, binding: Binding) -> list[Key]:
        return [(is_value, atom) for is_value, atom, _ in reads(self._problem, condition, binding)]


def periods(overlap: Overlap) -> list[tuple[Fraction, Condition, Binding, bool]]:
    """The times at which a `hold-during` begins or ends, what it holds, and whether it ends."""
    return [
        (time, constraint.conditions[0], binding, time > constraint.times[0])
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
