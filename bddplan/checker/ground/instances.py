"""Finds every instance that could apply if only the given atoms ever hold.

If those instances add no other atom, no other ever holds, and so no instance is missing.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from bddplan.checker.ground.joins import Joins
from bddplan.pddl.lifted import (
    ALWAYS,
    EQUALS,
    Arithmetic,
    Atom,
    Binding,
    Comparison,
    Condition,
    Expression,
    Junction,
    Literal,
    Problem,
    Schema,
    Variable,
    condition_text,
)
from bddplan.task import FALSE, TRUE, Effect, Formula, combine


class Instance(NamedTuple):
    """Each update is a condition, an operator, a number and an amount."""

    schema: Schema
    binding: Binding
    precondition: Formula
    effects: list[Effect]
    updates: list[tuple[Formula, str, Literal, Expression]]


class Instances:
    """Names that start with a colon are the checker's own. A comparison becomes such an atom."""

    def __init__(self, problem: Problem, atoms: Sequence[Atom]) -> None:
        self.problem = problem
        self.numbers = {atom: number for number, atom in enumerate(atoms)}
        effects = [effect for schema in problem.happenings for effect in schema.effects]
        self.derived = {rule.head.predicate for stratum in problem.strata for rule in stratum}
        changing = {literal.predicate for effect in effects for literal in effect.literals}
        changing |= {atom[0] for atom in problem.start.unknown} | self.derived
        static = sorted(atom for atom in problem.start.true if atom[0] not in changing)
        self.fluents = {atom: n for atom, n in self.numbers.items() if atom[0] in changing}
        self.values: dict[Atom, Formula] = {**dict.fromkeys(static, TRUE), **self.fluents}
        # Atoms that may hold, although they were not given.
        self.missing = {*problem.start.true, *problem.start.unknown}.difference(self.values)
        self.comparisons: dict[int, Comparison] = {}
        self.joins = Joins(self.values)

    def internal_atom(self, *name: str) -> int:
        return self.numbers.setdefault(name, len(self.numbers))

    def formula(self, condition: Condition, binding: Binding) -> Formula:
        if isinstance(condition, Literal):
            atom = condition.atom(binding)
            if condition.predicate == EQUALS:
                return TRUE if (atom[1] == atom[2]) == condition.positive else FALSE
            value = self.values.get(atom, FALSE)
            if condition.positive:
                return value
            return ~value if isinstance(value, int) else TRUE if value is FALSE else FALSE
        if isinstance(condition, Junction):
            parts = (self.formula(part, binding) for part in condition.parts)
            return combine(condition.conjunctive, parts)
        if isinstance(condition, Comparison):
            number = self.internal_atom(f":test {condition_text(condition, binding)}")
            left, right = (bound(side, binding) for side in (condition.left, condition.right))
            self.comparisons[number] = Comparison(condition.operator, left, right)
            return number
        # Where its body is surely true, a `forall` has nothing to say.
        universal, variables, body = condition
        matches = self.matches(variables, body, binding, not universal)
        return combine(universal, (self.formula(body, full) for full in matches))

    def matches(
        self, variables: tuple[Variable, ...], condition: Condition, outer: Binding, value: bool
    ) -> Iterable[Binding]:
        """All bindings under which the condition may have this value, and perhaps more."""
        if not variables:
            return [outer]
        rows = self.joins.rows(variables, condition, outer, value)
        return [outer | dict(zip(variables, row, strict=True)) for row in rows]

    def of_schema(self, schema: Schema) -> Iterator[Instance]:
        for binding in self.matches(
            schema.parameters + schema.hidden, schema.precondition, {}, True
        ):
            if instance := self.instance(schema, binding):
                yield instance

    def instance(self, schema: Schema, binding: Binding) -> Instance | None:
        if (precondition := self.formula(schema.precondition, binding)) == FALSE:
            return None
        found = Instance(schema, binding, precondition, [], [])
        for effect in schema.effects:
            for full in self.matches(effect.variables, effect.condition, binding, True):
                plain = effect.condition == ALWAYS
                if (condition := TRUE if plain else self.formula(effect.condition, full)) == FALSE:
                    continue
                adds = self._added([x.atom(full) for x in effect.literals if x.positive])
                gone = [x.atom(full) for x in effect.literals if not x.positive]
                deletes = tuple([self.fluents[atom] for atom in gone if atom in self.fluents])
                found.effects.append(Effect(condition, adds, deletes))
                for operator, target, amount in effect.updates:
                    number = Literal(target.predicate, target.atom(full)[1:])
                    found.updates.append((condition, operator, number, bound(amount, full)))
        return found

    def strata(self) -> list[dict[int, Formula]]:
        strata, numbers = [], dict[str, list[int]]()
        for atom, number in self.fluents.items():
            numbers.setdefault(atom[0], []).append(number)
        for rules in self.problem.strata:
            heads = {rule.head.predicate for rule in rules}
            bodies = {
                n: list[Formula]() for n in sorted(n for x in heads for n in numbers.get(x, ()))
            }
            for rule in rules:
                for binding in self.matches(rule.variables, rule.body, {}, True):
                    if (body := self.formula(rule.body, binding)) != FALSE:
                        for head in self._added([rule.head.atom(binding)]):
                            bodies[head].append(body)
            strata.append(
                {head: combine(False, alternatives) for head, alternatives in bodies.items()}
            )
        return strata

    def _added(self, atoms: list[Atom]) -> tuple[int, ...]:
        self.missing.update([atom for atom in atoms if atom not in self.fluents])
        return tuple([self.fluents[atom] for atom in atoms if atom in self.fluents])


def bound(expression: Expression, binding: Binding) -> Expression:
    if isinstance(expression, Arithmetic):
        return Arithmetic(expression.operator, tuple(bound(x, binding) for x in expression.parts))
    if isinstance(expression, Literal):
        return Literal(expression.predicate, expression.atom(binding)[1:])
    return expression
