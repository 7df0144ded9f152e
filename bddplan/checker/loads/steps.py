"""All steps that a schedule may have, and what is sure of each whatever the state."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from bddplan.checker.ground.joins import Joins
from bddplan.pddl.lifted import (
    ALWAYS,
    DURATION,
    EQUALS,
    Atom,
    Binding,
    Comparison,
    Condition,
    Junction,
    Literal,
    Problem,
    Schema,
    Update,
    conjuncts,
    parts_in,
    rebound,
    value_of,
)
from bddplan.proofs import Fact, Tick
from bddplan.semantics.world import COMPARE, bindings

ZERO = Fraction(0)
# Among what a condition implies: that it asks for more than is listed.
MORE: Fact = ((), True)


@dataclass(frozen=True)
class Phase:
    """A start, an end, or what holds over all. An update comes with whether it surely happens."""

    needs: frozenset[Fact] = frozenset()
    tests: tuple[Comparison, ...] = ()
    gives: frozenset[Fact] = frozenset()
    takes: frozenset[Fact] = frozenset()
    updates: tuple[tuple[Update, bool], ...] = ()


@dataclass(frozen=True, eq=False)
class Step:
    """A plain action has only a `start`. The `invariant` counts only if it takes time."""

    limits: tuple[Comparison, ...]
    least: Fraction
    start: Phase
    invariant: Phase
    end: Phase | None

    @property
    def lasting(self) -> Phase:
        return self.invariant if self.least else Phase()

    @property
    def needs(self) -> frozenset[Fact]:
        """Each has been true by the time it starts."""
        return self.start.needs | self.lasting.needs

    @property
    def gives_first(self) -> frozenset[Fact]:
        return self.start.gives if self.end else frozenset()

    @property
    def gives_last(self) -> frozenset[Fact]:
        return (self.end or self.start).gives

    @property
    def phases(self) -> tuple[Phase, ...]:
        return (self.start, self.end) if self.end else (self.start,)


class Steps:
    """No step but those in `earliest` can happen, and none before its time there.

    `timed` has the times at which timed literals give a fact, and `timed_numbers` what they change.
    """

    def __init__(self, problem: Problem, tick: Tick) -> None:
        self.problem, self._tick = problem, tick
        effects = [effect for happening in problem.happenings for effect in happening.effects]
        self._changing = {literal.predicate for effect in effects for literal in effect.literals}
        self._updated = {update.target.predicate for x in effects for update in x.updates}
        self._updated.add(DURATION.predicate)
        self._derived = {rule.head.predicate for stratum in problem.strata for rule in stratum}
        self.timed, self.timed_numbers = defaultdict[Fact, list[Fraction]](list), set[Atom]()
        for timed in problem.timeline:
            phase = self._phase(timed, ALWAYS, {}) or Phase()
            self.timed_numbers.update(update.target.atom({}) for update, _ in phase.updates)
            for fact in phase.gives:
                self.timed[fact].append(timed.time or ZERO)
        self.earliest = self._earliest(self._ending(self._instances()))
        self.givers = defaultdict[Fact, set[Step]](set)
        for step in self.earliest:
            for fact in step.gives_first | step.gives_last:
                self.givers[fact].add(step)
        self.given_first = {fact for step in self.earliest for fact in step.gives_first}

    def holds_at_first(self, fact: Fact) -> bool:
        return (fact[0] in self.problem.start.true) == fact[1]

    def must_be_made(self, fact: Fact) -> bool:
        return not self.holds_at_first(fact) and fact not in self.timed

    def is_constant(self, item: object) -> bool:
        return self._updated.isdisjoint(x.predicate for x in parts_in(item, Literal))

    def facts_of(self, condition: Condition, binding: Binding) -> frozenset[Fact]:
        """They hold wherever it does."""
        return _split(self._implied(condition, binding) or set())[0]

    def _implied(self, condition: Condition, binding: Binding) -> set[Fact | Comparison] | None:
        """None if it never holds, and nothing only if it always does."""
        if isinstance(condition, Literal):
            atom, positive = condition.atom(binding), condition.positive
            if atom[0] in self._derived or atom[0] in self._changing:
                return {MORE if atom[0] in self._derived else (atom, positive)}
            holds = atom[1] == atom[2] if atom[0] == EQUALS else atom in self.problem.start.true
            return set() if holds == positive else None
        if isinstance(condition, Comparison):
            if not self.is_constant(condition):
                return {rebound(condition, binding)}
            return set() if compares(condition, binding, self.problem.values) else None
        if isinstance(condition, Junction):
            is_all = condition.conjunctive
            parts = [self._implied(part, binding) for part in condition.parts]
        else:
            is_all, every = condition.universal, bindings(condition.variables, binding)
            parts = [self._implied(condition.body, full) for full in every]
        possible = [part for part in parts if part is not None]
        if is_all:
            return set().union(*possible) if len(possible) == len(parts) else None
        if not possible:
            return None
        return set.intersection(*possible) | {MORE} if all(possible) else set()

    def _phase(self, schema: Schema | None, needed: Condition, binding: Binding) -> Phase | None:
        if (implied := self._implied(needed, binding)) is None:
            return None
        gives, surely, updates = set[Fact](), set[Fact](), list[tuple[Update, bool]]()
        for effect in schema.effects if schema else ():
            for full in bindings(effect.variables, binding):
                if (open_parts := self._implied(effect.condition, full)) is not None:
                    is_sure = not open_parts and not effect.choices
                    facts = {(literal.atom(full), literal.positive) for literal in effect.literals}
                    gives |= facts
                    surely |= facts if is_sure else set()
                    updates += [(rebound(update, full), is_sure) for update in effect.updates]
        takes = {(atom, not value) for atom, value in surely} - gives
        return Phase(*_split(implied), frozenset(gives), frozenset(takes), tuple(updates))

    def _step(self, schema: Schema, binding: Binding) -> Step | None:
        limits, least = rebound(schema.limits, binding), ZERO
        for limit in [limit for limit in limits if self.is_constant(limit.right)]:
            if (value := value_of(limit.right, {}, self.problem.values)) is None:
                return None
            least = least if "<" in limit.operator else max(least, value)
        start = self._phase(schema, schema.precondition, binding)
        invariant = self._phase(None, schema.invariant, binding)
        end = self._phase(schema.end, schema.end.instant_condition, binding) if schema.end else None
        if start is None or (schema.end and end is None) or (least and invariant is None):
            return None
        return Step(limits, least, start, invariant or Phase(), end)

    def _instances(self) -> list[Step]:
        """All whose start needs only atoms that hold at first, or that these may give."""
        atoms = {*self.problem.start.true, *[atom for atom, value in self.timed if value]}
        found, count = dict[tuple[int, tuple[str, ...]], Step | None](), -1
        while count < len(atoms):
            joins, count = Joins(atoms), len(atoms)
            for number, schema in enumerate(self.problem.schemas):
                literals = [x for x in conjuncts(schema.precondition) if isinstance(x, Literal)]
                basic = Junction(
                    True, tuple(x for x in literals if x.predicate not in self._derived)
                )
                variables = schema.parameters + schema.hidden
                for row in joins.rows(variables, basic, {}):
                    if (number, row) not in found:
                        self._tick()
                        step = self._step(schema, dict(zip(variables, row, strict=True)))
                        found[number, row] = step
                        given = step.gives_first | step.gives_last if step else ()
                        atoms.update(atom for atom, value in given if value)
        return [step for step in found.values() if step]

    def _ending(self, steps: list[Step]) -> list[Step]:
        """Without those that need, at any point, what nothing gives."""
        given = {fact for step in steps for phase in step.phases for fact in phase.gives}
        return [
            step
            for step in steps
            if all(
                fact in given or not self.must_be_made(fact)
                for fact in step.needs.union(*[phase.needs for phase in step.phases])
            )
        ]

    def _earliest(self, steps: list[Step]) -> dict[Step, Fraction]:
        """What a start gives may come at the very instant of a start that needs it over all."""
        given_first = {fact for step in steps for fact in step.gives_first}
        lacking, waiting = dict[Step, set[Fact]](), defaultdict[Fact, list[Step]](list)
        for step in steps:
            needs = step.start.needs | (step.lasting.needs - given_first)
            lacking[step] = {MORE, *[fact for fact in needs if not self.holds_at_first(fact)]}
            for fact in lacking[step]:
                waiting[fact].append(step)
        queue = sorted([(ZERO, MORE), *[(min(times), fact) for fact, times in self.timed.items()]])
        earliest = {}
        while queue:
            time, fact = heapq.heappop(queue)
            for step in waiting.pop(fact, ()):
                self._tick()
                lacking[step].remove(fact)
                if not lacking[step]:
                    earliest[step] = time
                    for gift in _gifts(step, time):
                        heapq.heappush(queue, gift)
        return earliest


def _gifts(step: Step, time: Fraction) -> Iterator[tuple[Fraction, Fact]]:
    yield from ((time, fact) for fact in step.gives_first)
    yield from ((time + step.least, fact) for fact in step.gives_last)


def _split(implied: Iterable[Fact | Comparison]) -> tuple[frozenset[Fact], tuple[Comparison, ...]]:
    facts = frozenset(x for x in implied if not isinstance(x, Comparison)) - {MORE}
    return facts, tuple(x for x in implied if isinstance(x, Comparison))


def compares(test: Comparison, binding: Binding, values: Mapping[Atom, Fraction]) -> bool:
    left, right = value_of(test.left, binding, values), value_of(test.right, binding, values)
    return left is not None and right is not None and COMPARE[test.operator](left, right)
