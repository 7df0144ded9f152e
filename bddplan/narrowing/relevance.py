"""Finds the instances that can help the goal, backward from it and without listing any.

An atom is needed true or false, and a number is needed high or low. An instance helps if one of its
effects serves such a need, and then all that it reads is needed too.
"""

from collections.abc import Iterator
from typing import NamedTuple

from bddplan.claims import Helpful, Restriction
from bddplan.narrowing.tuples import Tuples, all_instances, hull, image, preimage, variables_of
from bddplan.pddl.lifted import (
    Arithmetic,
    Comparison,
    Condition,
    Expression,
    Literal,
    Problem,
    Quantified,
    Schema,
    Term,
    Update,
    parts_in,
)
from bddplan.transforms.signs import Signs

NOTHING = Restriction((), frozenset())


class Lean(NamedTuple):
    """An atom or a number, and a way: `upward` is to true, or to a higher value."""

    name: str
    upward: bool
    terms: tuple[Term, ...]


def helpful_instances(problem: Problem) -> Helpful:
    """For the problem's own goal."""
    signs, candidates = Signs(problem), all_instances(problem)
    schemas, variables = problem.schemas, list(map(variables_of, problem.schemas))
    assigned = {
        x.target.predicate for x in parts_in(problem.parts, Update) if x.operator == "assign"
    }
    needs = [set(_needs_of(schema, assigned)) for schema in schemas]
    effects = [set(_effects_of(schema, signs)) for schema in schemas]
    others = problem.strata, problem.events, problem.constraints, problem.preferences
    needed: dict[tuple[str, bool], Tuples] = {}
    helpful: dict[int, Tuples] = {}
    roots = [*_needed_by(problem.goal), *_either_way(others)] if problem.goal else []
    news = [(root, image(Tuples(()), (), root.terms)) for root in roots]
    while grown := _add(needed, news):
        news = []
        for n, leans in enumerate(effects):
            found = [
                preimage(needed[name, upward], terms, variables[n], candidates[n])
                for name, upward, terms in leans
                if (name, upward) in grown
            ]
            parts = [part for part in (helpful.get(n), *found) if part is not None]
            if parts and (wider := hull(parts)) != helpful.get(n):
                helpful[n] = wider
                news += [(need, image(wider, variables[n], need.terms)) for need in needs[n]]
    return Helpful([_restrictions(helpful.get(n), each) for n, each in enumerate(candidates)])


def _add(
    needed: dict[tuple[str, bool], Tuples], news: list[tuple[Lean, Tuples]]
) -> set[tuple[str, bool]]:
    """Returns the needs that have grown."""
    parts: dict[tuple[str, bool], list[Tuples]] = {}
    for (name, upward, _), atoms in news:
        parts.setdefault((name, upward), []).append(atoms)
    wider = {key: hull([*new, needed.get(key, new[0])]) for key, new in parts.items()}
    grown = {key for key, atoms in wider.items() if atoms != needed.get(key)}
    needed.update(wider)
    return grown


def _restrictions(helpful: Tuples | None, candidates: Tuples) -> list[Restriction]:
    if helpful is None:
        return [NOTHING]
    restrictions = [
        Restriction((place,), frozenset((name,) for name in domain))
        for place, domain in enumerate(helpful.domains)
        if domain != candidates.domains[place]
    ]
    return restrictions + [Restriction(helpful.places, helpful.rows)] * (len(helpful.places) > 1)


def _needs_of(schema: Schema, assigned: set[str]) -> Iterator[Lean]:
    """What decides its effects, its cost or its duration must stay just as it is.

    So must a number that it adds to, where an assignment may be what gives that a value at all.
    """
    yield from _either_way((schema.duration, schema.limits, schema.watches))
    for phase in schema.phases():
        yield from _needed_by(phase.precondition)
        yield from _either_way((phase.cost, phase.preferences))
        for effect in phase.effects:
            yield from _either_way((effect.condition, *[x.amount for x in effect.updates]))
            for operator, target, _ in effect.updates:
                if operator not in ("increase", "decrease") or target.predicate in assigned:
                    yield from _either_way(target)


def _effects_of(schema: Schema, signs: Signs) -> Iterator[Lean]:
    for effect in [effect for phase in schema.phases() for effect in phase.effects]:
        yield from [Lean(x.predicate, x.positive, x.terms) for x in effect.literals]
        for operator, target, amount in effect.updates:
            if operator in ("increase", "decrease"):
                yield from _leans(target, _ways(amount, operator == "increase", signs))
            else:
                yield from _either_way(target)


def _needed_by(condition: Condition) -> Iterator[Lean]:
    if isinstance(condition, Literal):
        yield Lean(condition.predicate, condition.positive, condition.terms)
    elif isinstance(condition, Quantified):
        yield from _needed_by(condition.body)
    elif not isinstance(condition, Comparison):
        for part in condition.parts:
            yield from _needed_by(part)
    elif condition.operator in ("=", "!="):
        yield from _either_way(condition)
    else:
        yield from _moving(condition.left, ">" in condition.operator)
        yield from _moving(condition.right, "<" in condition.operator)


def _moving(expression: Expression, upward: bool) -> Iterator[Lean]:
    """The changes that may move the expression that way."""
    if isinstance(expression, Literal):
        yield from _leans(expression, [upward])
    elif isinstance(expression, Arithmetic) and expression.operator in ("+", "-"):
        for n, part in enumerate(expression.parts):
            is_subtracted = expression.operator == "-" and (n > 0 or len(expression.parts) == 1)
            yield from _moving(part, upward != is_subtracted)
    else:
        yield from _either_way(expression)


def _ways(amount: Expression, is_added: bool, signs: Signs) -> list[bool]:
    low, high = signs.span(amount)
    return [is_added] * (high > 0) + [not is_added] * (low < 0)


def _leans(literal: Literal, ways: list[bool]) -> list[Lean]:
    return [Lean(literal.predicate, upward, literal.terms) for upward in ways]


def _either_way(item: object) -> list[Lean]:
    return [lean for x in parts_in(item, Literal) for lean in _leans(x, [True, False])]
