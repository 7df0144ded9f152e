"""What the schemas may do in any state: the objects of their variables, and their least costs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import prod
from typing import NamedTuple

from bddplan.claims import require
from bddplan.pddl.lifted import (
    EQUALS,
    Arithmetic,
    Atom,
    Condition,
    Effect,
    Expression,
    Literal,
    Schema,
    Variable,
    conjuncts,
    parts_in,
)
from bddplan.proofs import Box, Question, Tick
from bddplan.semantics.world import Facts

Ranges = Mapping[Variable, frozenset[str]]


class Cause(NamedTuple):
    """Instances of an effect of the schema with this number. Their variables are in `ranges`."""

    number: int
    schema: Schema
    effect: Effect
    adds: bool
    ranges: Ranges

    @property
    def needs(self) -> list[Literal]:
        return atoms_needed(self.schema.precondition) + atoms_needed(self.effect.condition)


def is_atom(condition: Condition) -> bool:
    return isinstance(condition, Literal) and condition.positive and condition.predicate != EQUALS


def atoms_needed(condition: Condition) -> list[Literal]:
    return [part for part in conjuncts(condition) if isinstance(part, Literal) and is_atom(part)]


def spanned(literal: Literal, ranges: Ranges) -> Box:
    """All atoms that it may stand for."""
    sets = [frozenset([x]) if isinstance(x, str) else ranges[x] for x in literal.terms]
    return Box(literal.predicate, tuple(sets))


def has(box: Box, atom: Atom) -> bool:
    return atom[0] == box.predicate and all(map(frozenset.__contains__, box.objects, atom[1:]))


def covers(boxes: Sequence[Box], inner: Box) -> bool:
    alike = [box.objects for box in boxes if box.predicate == inner.predicate]
    return any(all(map(frozenset.issuperset, objects, inner.objects)) for objects in alike)


class Schemas:
    """`ranges` has None for a schema that can never apply."""

    def __init__(self, question: Question, tick: Tick) -> None:
        self.problem = problem = replace(question.problem, goal=question.goal)
        self.goal, self.tick = question.goal, tick
        effects = [effect for schema in problem.schemas for effect in schema.effects]
        is_plain = not (problem.extensions or problem.strata or problem.weights)
        is_certain = not (problem.start.unknown or any(effect.choices for effect in effects))
        require(is_plain and is_certain, "a proof about schemas needs a plain classical task")
        self.changing = {literal.predicate for effect in effects for literal in effect.literals}
        self.start = Facts(problem.start.true)
        self.is_priced = problem.metric and not question.shortest
        self.least = [self._least(x.cost) if self.is_priced else 1 for x in problem.schemas]
        variables = set(parts_in((problem.schemas, question.goal), Variable))
        self.types = {kind: frozenset(kind.objects) for kind in {v.type for v in variables}}
        self._typed = {variable: self.types[variable.type] for variable in variables}
        self._rows: dict[Box, list[Atom]] = {}
        self._columns = cache(self._find_columns)
        self.ranges = [self.narrowed(x, self.typed(x), None) for x in problem.schemas]

    def typed(self, item: object) -> Ranges:
        """Each of its variables, with all objects of its type."""
        return {variable: self._typed[variable] for variable in parts_in(item, Variable)}

    def require_fit(self, box: Box) -> None:
        types = self.problem.predicates.get(box.predicate)
        require(types is not None and len(types) == len(box.objects), "a box fits no predicate")

    def at_start(self, box: Box) -> list[Atom]:
        if box not in self._rows:
            self.tick()
            predicate, columns = box.predicate, list(enumerate(box.objects, 1))
            rows = list(self.start.having(predicate, 0, predicate))
            for place, objects in sorted(columns, key=lambda column: len(column[1])):
                if 4 * len(objects) < len(rows) == len(self.start.having(predicate, 0, predicate)):
                    rows = [
                        x for name in objects for x in self.start.having(predicate, place, name)
                    ]
                else:
                    rows = [row for row in rows if row[place] in objects]
            self._rows[box] = rows
        return self._rows[box]

    def causes(self, box: Box) -> Iterator[Cause]:
        """Among them is every instance that adds or deletes one of its atoms."""
        for number, schema in enumerate(self.problem.schemas):
            if (ranges := self.ranges[number]) is None:
                continue
            for effect in [x for x in schema.effects if all(map(ranges.get, x.variables))]:
                for literal in [x for x in effect.literals if x.predicate == box.predicate]:
                    within = _met(literal, box, ranges)
                    within = None if within is None else self.narrowed(schema, within, ranges)
                    if within is not None:
                        yield Cause(number, schema, effect, literal.positive, within)

    def narrowed(self, schema: Schema, given: Ranges, settled: Ranges | None) -> Ranges | None:
        """Leaves out objects for which a static atom of the precondition cannot hold.

        That has been done already for the `settled` ranges.
        """
        self.tick()
        ranges, parameters = dict(given), schema.parameters + schema.hidden
        static = [x for x in atoms_needed(schema.precondition) if x.predicate not in self.changing]
        while ranges != settled:
            settled = dict(ranges)
            for literal in static:
                columns = self._columns(spanned(literal, ranges))
                for term, column in zip(literal.terms, columns, strict=True):
                    if isinstance(term, Variable) and not ranges[term] <= column:
                        ranges[term] &= column
        return ranges if all(ranges[parameter] for parameter in parameters) else None

    def _find_columns(self, box: Box) -> list[set[str]]:
        rows = self.at_start(box)
        return [{row[place + 1] for row in rows} for place in range(len(box.objects))]

    def _least(self, cost: Expression) -> Fraction:
        if isinstance(cost, Arithmetic):
            require(cost.operator in ("+", "*"), "a cost may be negative")
            parts = list(map(self._least, cost.parts))
            return Fraction(sum(parts) if cost.operator == "+" else prod(parts))
        if isinstance(cost, Literal):
            values = self.problem.values.items()
            cost = min((x for atom, x in values if atom[0] == cost.predicate), default=Fraction(0))
        require(cost >= 0, "a cost may be negative")
        return cost


def _met(literal: Literal, box: Box, ranges: Ranges) -> Ranges | None:
    """The ranges in which the literal is in the box."""
    within = dict(ranges)
    for term, objects in zip(literal.terms, box.objects, strict=True):
        if isinstance(term, Variable):
            within[term] &= objects
        if not (within[term] if isinstance(term, Variable) else term in objects):
            return None
    return within
