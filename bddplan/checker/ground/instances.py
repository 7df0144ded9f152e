"""Finds every instance that could apply if only the given atoms ever hold.

If those instances add no other atom, no other ever holds, and so no instance is missing.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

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
    conjuncts,
    negate,
)
from bddplan.task import FALSE, TRUE, Effect, Formula, combine


class Instance(NamedTuple):
    """Each update is a condition, an operator, a number and an amount."""

    schema: Schema
    binding: Binding
    precondition: Formula
    effects: list[Effect]
    updates: list[tuple[Formula, str, Literal, Expression]]


class Lookup(NamedTuple):
    """From the objects of the `known` variables to those of the `new` ones."""

    known: tuple[Variable, ...]
    new: tuple[Variable, ...]
    table: dict[tuple[str, ...], list[tuple[str, ...]]]


class Instances:
    """Names that start with a colon are the verifier's own. A comparison becomes such an atom."""

    def __init__(self, problem: Problem, atoms: Sequence[Atom]) -> None:
        self.problem = problem
        self.numbers = {atom: number for number, atom in enumerate(atoms)}
        effects = [effect for schema in problem.happenings for effect in schema.effects]
        self.derived = {rule.head.predicate for stratum in problem.strata for rule in stratum}
        changing = {literal.predicate for effect in effects for literal in effect.literals}
        changing |= {atom[0] for atom in problem.start.unknown} | self.derived
        static = sorted(atom for atom in problem.start.true if atom[0] not in changing)
        self.fluents = {atom: n for atom, n in self.numbers.items() if atom[0] in changing}
        self._values: dict[Atom, Formula] = {**dict.fromkeys(static, TRUE), **self.fluents}
        # Atoms that may hold, although they were not given.
        self.missing = {*problem.start.true, *problem.start.unknown}.difference(self._values)
        self.comparisons: dict[int, Comparison] = {}
        self._by_predicate: dict[str, list[Atom]] = {}
        for atom in self._values:
            self._by_predicate.setdefault(atom[0], []).append(atom)
        self._plans = cache(self._plans_uncached)

    def own_atom(self, *name: str) -> int:
        return self.numbers.setdefault(name, len(self.numbers))

    def formula(self, condition: Condition, binding: Binding) -> Formula:
        if isinstance(condition, Literal):
            atom = condition.atom(binding)
            if condition.predicate == EQUALS:
                return TRUE if (atom[1] == atom[2]) == condition.positive else FALSE
            value = self._values.get(atom, FALSE)
            if condition.positive:
                return value
            return ~value if isinstance(value, int) else TRUE if value is FALSE else FALSE
        if isinstance(condition, Junction):
            parts = (self.formula(part, binding) for part in condition.parts)
            return combine(condition.conjunctive, parts)
        if isinstance(condition, Comparison):
            number = self.own_atom(f":test {condition_text(condition, binding)}")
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
        first, *others = [_joined(plan, outer) for plan in self._plans(variables, condition, value)]
        if not others:
            return first
        return {tuple(map(x.get, variables)): x for own in (first, *others) for x in own}.values()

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
        strata = []
        for rules in self.problem.strata:
            heads = {rule.head.predicate for rule in rules}
            bodies = {n: list[Formula]() for atom, n in self.fluents.items() if atom[0] in heads}
            for rule in rules:
                for binding in self.matches(rule.variables, rule.body, {}, True):
                    if (body := self.formula(rule.body, binding)) != FALSE:
                        for head in self._added([rule.head.atom(binding)]):
                            bodies[head].append(body)
            strata.append({head: combine(False, own) for head, own in bodies.items()})
        return strata

    def _added(self, atoms: list[Atom]) -> tuple[int, ...]:
        self.missing.update([atom for atom in atoms if atom not in self.fluents])
        return tuple([self.fluents[atom] for atom in atoms if atom in self.fluents])

    def _plans_uncached(
        self, variables: tuple[Variable, ...], condition: Condition, value: bool
    ) -> list[list[Lookup]]:
        """One join, or one for each side of a disjunction whose every side needs an atom."""
        condition = condition if value else negate(condition)
        needed = _needed(condition)
        for part in conjuncts(condition):
            sides = list(map(_needed, part.parts)) if isinstance(part, Junction) else []
            if sides and all(sides) and isinstance(part, Junction) and not part.conjunctive:
                return [self._plan(variables, needed + side) for side in sides]
        return [self._plan(variables, needed)]

    def _plan(self, variables: Sequence[Variable], needed: list[Literal]) -> list[Lookup]:
        """A join of the atoms that must hold, the most selective first, and then of the types."""
        free, plan = [*variables], list[Lookup]()
        while needed:
            lookups = [self._lookup(literal, free) for literal in needed]
            tests = [n for n, own in enumerate(lookups) if not own.new]
            chosen = tests or [lookups.index(min(lookups, key=_fan_out))]
            plan += [lookups[n] for n in chosen]
            needed = [literal for n, literal in enumerate(needed) if n not in chosen]
            free = [variable for variable in free if variable not in plan[-1].new]
        for variable in free:
            plan.append(
                Lookup((), (variable,), {(): [(x,) for x in sorted(variable.type.objects)]})
            )
        return plan

    def _lookup(self, literal: Literal, free: Sequence[Variable]) -> Lookup:
        own = list(dict.fromkeys(term for term in literal.terms if isinstance(term, Variable)))
        known, new = tuple(v for v in own if v not in free), tuple(v for v in own if v in free)
        lookup = Lookup(known, new, {})
        for atom in self._by_predicate.get(literal.predicate, ()):
            binding: Binding = {v: atom[1 + literal.terms.index(v)] for v in own}
            if literal.atom(binding) == atom and all(binding[v] in v.type.objects for v in new):
                key = tuple([binding[v] for v in known])
                lookup.table.setdefault(key, []).append(tuple([binding[v] for v in new]))
        return lookup


def _needed(condition: Condition) -> list[Literal]:
    literals = [part for part in conjuncts(condition) if isinstance(part, Literal)]
    return [literal for literal in literals if literal.positive and literal.predicate != EQUALS]


def _joined(plan: Sequence[Lookup], outer: Binding) -> list[Binding]:
    found = [outer]
    for known, new, table in plan:
        found = [
            binding | dict(zip(new, names, strict=True))
            for binding in found
            for names in table.get(tuple([binding[v] for v in known]), ())
        ]
    return found


def _fan_out(lookup: Lookup) -> float:
    return sum(map(len, lookup.table.values())) / max(len(lookup.table), 1)


def bound(expression: Expression, binding: Binding) -> Expression:
    if isinstance(expression, Arithmetic):
        return Arithmetic(expression.operator, tuple(bound(x, binding) for x in expression.parts))
    if isinstance(expression, Literal):
        return Literal(expression.predicate, expression.atom(binding)[1:])
    return expression
