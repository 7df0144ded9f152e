"""What holds after a step, as a statement about the state before it.

Each statement is one to refute. So what cannot be said exactly is taken as true.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import compress, product
from math import prod
from typing import NamedTuple

from bddplan.checker.properties.arithmetic import (
    Fact,
    Linear,
    Statement,
    at_least_zero,
    joined,
    weighted_sum,
)
from bddplan.pddl.lifted import (
    EQUALS,
    NOTE,
    OPPOSITES,
    Arithmetic,
    Atom,
    Binding,
    Comparison,
    Condition,
    Effect,
    Expression,
    Junction,
    Literal,
    Problem,
    Quantified,
    Schema,
    Update,
    Variable,
    conjuncts,
    parts_in,
)
from bddplan.proofs import Tick
from bddplan.semantics.steps import Dynamics
from bddplan.semantics.world import bindings

# A comparison is followed through at most so many conditional updates.
MAX_UPDATES = 4


class Effects(NamedTuple):
    """One instance's effects, by the atoms and the numbers that they may change."""

    literals: dict[Atom, list[tuple[Effect, Binding, bool]]]
    updates: dict[Atom, list[tuple[Effect, Binding, Update]]]


NOTHING = Effects({}, {})


class Successors:
    """Says what holds after a step, in terms of the state before it."""

    def __init__(self, problem: Problem, tick: Tick) -> None:
        self._problem, self._tick, self._dynamics = problem, tick, Dynamics(problem, True)
        self.derived = {rule.head.predicate for stratum in problem.strata for rule in stratum}
        self._varying = self._dynamics.changing | self.derived

    def instances(
        self, variables: Sequence[Variable], condition: Condition, binding: Binding
    ) -> Iterator[Binding]:
        """All under which the condition may hold, going by the facts that never change."""
        literals = [part for part in conjuncts(condition) if isinstance(part, Literal)]
        fixed = Junction(True, tuple(x for x in literals if x.predicate not in self._varying))
        outer = {key: name for key, name in binding.items() if key not in variables}
        return self._dynamics.world(self._dynamics.start()).solutions(variables, fixed, outer)

    def steps(self) -> Iterator[tuple[Statement, Effects]]:
        """Each instance of all that can happen, with what it needs."""
        for schema in self._problem.happenings:
            variables = schema.parameters + schema.hidden
            for binding in self.instances(variables, schema.instant_condition, {}):
                needed = self.may_be(schema.instant_condition, binding, True, NOTHING)
                if needed is not False:
                    yield needed, self._step(schema, binding)

    def _step(self, schema: Schema, binding: Binding) -> Effects:
        step = Effects({}, {})
        for effect in schema.effects:
            for full in bindings(effect.variables, binding):
                self._tick()
                for literal in effect.literals:
                    step.literals.setdefault(literal.atom(full), []).append(
                        (effect, full, literal.positive)
                    )
                for update in effect.updates:
                    step.updates.setdefault(update.target.atom(full), []).append(
                        (effect, full, update)
                    )
        return step

    def read_by(self, condition: Condition, binding: Binding) -> Iterator[Atom]:
        if isinstance(condition, Junction):
            yield from (x for part in condition.parts for x in self.read_by(part, binding))
        elif isinstance(condition, Quantified):
            for full in bindings(condition.variables, binding):
                yield from self.read_by(condition.body, full)
        else:
            yield from (literal.atom(binding) for literal in parts_in(condition, Literal))

    def at_first(self, subject: Atom) -> Statement:
        """What `:init` says of the atom, and of the number, of this name."""
        start, said = self._problem.start, list[Statement]()
        if subject not in start.unknown and subject[0] not in self.derived:
            said.append(Fact(subject, subject in start.true))
        if (value := self._problem.values.get(subject)) is not None:
            said.append(_compared("=", weighted_sum((1, {subject: Fraction(1), (): -value}))))
        return joined(True, said)

    def may_be(
        self, condition: Condition, binding: Binding, value: bool, step: Effects
    ) -> Statement:
        """True at least where the condition holds after the step, or without `value`, does not."""
        self._tick()
        if isinstance(condition, Junction):
            parts = (self.may_be(part, binding, value, step) for part in condition.parts)
            return joined(condition.conjunctive == value, parts)
        if isinstance(condition, Quantified):
            every = bindings(condition.variables, binding)
            parts = (self.may_be(condition.body, full, value, step) for full in every)
            return joined(condition.universal == value, parts)
        if isinstance(condition, Comparison):
            return self._comparison(condition, binding, value, step)
        return self._atom(condition.atom(binding), condition.positive == value, step)

    def _atom(self, atom: Atom, holds: bool, step: Effects) -> Statement:
        """An add wins over a delete."""
        if atom[0] not in self._varying:
            return holds == (
                atom[1] == atom[2] if atom[0] == EQUALS else atom in self._problem.start.true
            )
        if atom[0].startswith(NOTE) or (atom[0] in self.derived and step is not NOTHING):
            return True
        changes = step.literals.get(atom, ())
        adds = [self._fires(effect, full, holds) for effect, full, is_add in changes if is_add]
        deletes = [
            self._fires(effect, full, not holds) for effect, full, is_add in changes if not is_add
        ]
        return joined(not holds, [*adds, joined(holds, [Fact(atom, holds), *deletes])])

    def _fires(self, effect: Effect, binding: Binding, fires: bool) -> Statement:
        """The world may always choose another outcome."""
        return bool(effect.choices and not fires) or self.may_be(
            effect.condition, binding, fires, NOTHING
        )

    def _comparison(
        self, test: Comparison, binding: Binding, value: bool, step: Effects
    ) -> Statement:
        numbers = dict.fromkeys(function.atom(binding) for function in parts_in(test, Literal))
        updates = [
            (number, *update) for number in numbers for update in step.updates.get(number, ())
        ]
        ways = [
            [x for x in (True, False) if self._fires(effect, full, x) is not False]
            for _, effect, full, _ in updates
        ]
        if prod(map(len, ways)) > 2**MAX_UPDATES:
            return True
        cases = []
        for fired in product(*ways):
            after = {number: self._number(number) for number in numbers}
            # The updates of one number add up or agree, or else the step does not apply.
            for number, _, full, update in compress(updates, fired):
                after[number] = self._updated(after[number], update, full)
            left, right = (self._linear(side, binding, after) for side in (test.left, test.right))
            operator = test.operator if value else OPPOSITES[test.operator]
            compared = (
                left is None
                or right is None
                or _compared(operator, weighted_sum((1, left), (-1, right)))
            )
            why = [
                self._fires(effect, full, x)
                for (_, effect, full, _), x in zip(updates, fired, strict=True)
            ]
            cases.append(joined(True, [compared, *why]))
        return joined(False, cases)

    def _updated(self, so_far: Linear | None, update: Update, binding: Binding) -> Linear | None:
        operator, target, amount = update
        if operator.startswith("scale"):
            amount = Arithmetic("*" if operator == "scale-up" else "/", (target, amount))
        if (given := self._linear(amount, binding, {})) is None or not operator.endswith("crease"):
            return given
        sign = 1 if operator == "increase" else -1
        return None if so_far is None else weighted_sum((1, so_far), (sign, given))

    def _number(self, number: Atom) -> Linear | None:
        """One that has a value at the start always has one."""
        if number not in self._problem.values:
            return None
        if number[0] in self._dynamics.updated:
            return {number: Fraction(1)}
        return weighted_sum((1, {(): self._problem.values[number]}))

    def _linear(
        self, expression: Expression, binding: Binding, after: Mapping[Atom, Linear | None]
    ) -> Linear | None:
        """None if it is not linear, or may be undefined."""
        if isinstance(expression, Fraction):
            return weighted_sum((1, {(): expression}))
        if isinstance(expression, Literal):
            number = expression.atom(binding)
            return after[number] if number in after else self._number(number)
        operator, parts = expression.operator, list[Linear]()
        for part in expression.parts:
            if (linear := self._linear(part, binding, after)) is None:
                return None
            parts.append(linear)
        if operator in "+-":
            is_negated = [operator == "-" and (n > 0 or len(parts) == 1) for n in range(len(parts))]
            return weighted_sum(*[(1 - 2 * x, y) for x, y in zip(is_negated, parts, strict=True)])
        first, *rest = sorted(parts, key=lambda x: not any(x)) if operator == "*" else parts
        factor = prod((part.get((), Fraction(0)) for part in rest), start=Fraction(1))
        if any(map(any, rest)) or (operator == "/" and not factor):
            return None
        return weighted_sum((factor if operator == "*" else 1 / factor, first))


def _compared(operator: str, difference: Linear) -> Statement:
    """The difference against zero."""
    strict, signs = operator in ("<", ">", "!="), {"<": [-1], ">": [1]}.get(operator[0], [1, -1])
    sides = [at_least_zero(weighted_sum((sign, difference)), strict) for sign in signs]
    return joined(operator != "!=", sides)
