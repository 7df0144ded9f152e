"""A plan that ignores deletes. Its steps show where in a large problem a real plan may be found."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from bddplan.claims import Restriction
from bddplan.narrowing.reaching import Derivation, Fact, steps_to
from bddplan.narrowing.restricting import Restrictions
from bddplan.narrowing.rules import changed, conditions_of, rules_of
from bddplan.narrowing.tuples import changing_names, variables_of
from bddplan.pddl.lifted import (
    ALWAYS,
    EQUALS,
    Atom,
    Binding,
    Comparison,
    Condition,
    Junction,
    Literal,
    Problem,
    Schema,
    conjuncts,
    literals_in,
    parts_in,
)
from bddplan.semantics.world import bindings

# A quantifier in the goal is followed for so many values.
MAX_BINDINGS = 10_000
# Costs are in floating point here.
LEAST_PRICE, MAX_PRICE = Fraction(0), Fraction(10**100)


class RelaxedPlan(NamedTuple):
    steps: list[tuple[Schema, Binding]]

    @property
    def objects(self) -> set[str]:
        return {name for _, binding in self.steps for name in binding.values()}


def relaxed_plan(problem: Problem, most: float) -> RelaxedPlan | None:
    """For the problem's own goal. None if it finds none before its rules make `most` rows."""
    derivation, goal = _derivation(problem), problem.goal or ALWAYS
    plain = [x for x in conjuncts(goal) if isinstance(x, Literal) and x.positive]
    left = {(x.predicate, x.atom({})[1:]) for x in plain if x.atom({}) not in problem.start.true}
    compared = {x.predicate for x in parts_in(tuple(parts_in(problem.parts, Comparison)), Literal)}
    may_end_early = len(plain) == len(conjuncts(goal)) and not compared
    for fact in derivation.facts():
        left.discard((fact.relation, fact.row))
        if derivation.work > most or (may_end_early and not left):
            break
    if (facts := _Support(problem, derivation).of(goal, {})) is None:
        return None
    objects = RelaxedPlan(list(steps_to(facts))).objects
    # A number that a condition reads may run short, so the plan also has a step that changes it.
    changes = [
        fact for name in sorted(compared) for fact in derivation.known(changed(name)).values()
    ]
    facts += [fact for fact in changes if objects.issuperset(fact.row)]
    return RelaxedPlan(list(steps_to(facts)))


def to_atoms_of(problem: Problem, plan: RelaxedPlan) -> Restrictions:
    """The instances that add only atoms which the plan touches, or which no condition reads."""
    touched: dict[str, set[Atom]] = {}
    for schema, binding in plan.steps:
        needs = [x for condition in conditions_of(schema) for x in literals_in(condition)]
        for literal in (*needs, *_adds(schema)):
            if all(isinstance(term, str) or term in binding for term in literal.terms):
                touched.setdefault(literal.predicate, set()).add(literal.atom(binding)[1:])
    read = {x.predicate for each in problem.happenings for x in literals_in(each.precondition)}

    def restriction(schema: Schema, literal: Literal) -> Restriction:
        terms, rows = literal.terms, touched.get(literal.predicate, ())
        places = {n: terms.index(x) for n, x in enumerate(variables_of(schema)) if x in terms}
        picked = frozenset(tuple([row[column] for column in places.values()]) for row in rows)
        return Restriction(tuple(places), picked)

    return [
        [restriction(schema, literal) for literal in _adds(schema) if literal.predicate in read]
        for schema in problem.schemas
    ]


def _adds(schema: Schema) -> Iterator[Literal]:
    for effect in [effect for phase in schema.phases() for effect in phase.effects]:
        if effect.condition == ALWAYS and not effect.variables:
            yield from [literal for literal in effect.literals if literal.positive]


def _derivation(problem: Problem) -> Derivation:
    """Events and timed literals count as actions."""
    everything = (*problem.schemas, *problem.events, *problem.timeline)
    derivation = Derivation(rules_of(replace(problem, schemas=everything, events=(), timeline=())))
    for atom in (*problem.start.true, *problem.start.unknown):
        derivation.give(atom[0], atom[1:])
    for number, value in problem.values.items():
        if derivation.reads(number[0]):
            derivation.give(number[0], number[1:], float(min(max(value, LEAST_PRICE), MAX_PRICE)))
    for kind in derivation.types():
        for name in kind.objects:
            derivation.give(kind, (name,))
    return derivation


class _Support:
    def __init__(self, problem: Problem, derivation: Derivation) -> None:
        self._derivation, self._changing = derivation, changing_names(problem)

    def of(self, condition: Condition, binding: Binding) -> list[Fact] | None:
        """The cheapest atoms by which the condition may hold, or None if it cannot."""
        if isinstance(condition, Comparison):
            numbers = [function.atom(binding) for function in parts_in(condition, Literal)]
            found = [self._derivation.known(changed(x[0])).get(x[1:]) for x in numbers]
            return [fact for fact in found if fact]
        if isinstance(condition, Literal):
            return self._of_literal(condition, condition.atom(binding)[1:])
        if isinstance(condition, Junction):
            needs_all, parts = condition.conjunctive, [self.of(x, binding) for x in condition.parts]
        else:
            each = islice(bindings(condition.variables, binding), MAX_BINDINGS)
            needs_all, parts = condition.universal, [self.of(condition.body, x) for x in each]
        possible = [part for part in parts if part is not None]
        if not needs_all:
            return min(possible, key=lambda facts: sum(x.cost for x in facts), default=None)
        return [x for part in possible for x in part] if len(possible) == len(parts) else None

    def _of_literal(self, literal: Literal, row: Atom) -> list[Fact] | None:
        if literal.predicate == EQUALS:
            return [] if (row[0] == row[1]) == literal.positive else None
        fact = self._derivation.known(literal.predicate).get(row)
        if literal.positive:
            return [fact] if fact else None
        return None if fact and literal.predicate not in self._changing else []
