"""Checks that no instance which is left out serves the goal or an instance which is kept.

Drop the other steps from a plan. By induction, each atom or number that is wanted high is then at
least as high as it was, and each that is wanted low is at least as low, where true is above false.
So the kept steps still apply, and they do the same, since what decides that is wanted both ways.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from bddplan.checker.narrowing.domains import Domains
from bddplan.checker.signs import Ranges
from bddplan.claims import Helpful, Restriction, require
from bddplan.pddl.lifted import (
    ALWAYS,
    Arithmetic,
    Comparison,
    Condition,
    Expression,
    Junction,
    Literal,
    Problem,
    Schema,
    Term,
    Update,
    parts_in,
)

HIGH, LOW = 1, -1
# An atom or a number, and the side to which it is wanted or moved.
Sided = tuple[Literal, int]


class Reader(NamedTuple):
    """The kept instances of a schema. Each table has some variables, and their possible rows."""

    domains: Mapping[Term, set[str]]
    tables: Sequence[tuple[Sequence[Term], frozenset[tuple[str, ...]]]] = ()


def verify_helpful(problem: Problem, claim: Helpful) -> None:
    require(len(claim.restrictions) == len(problem.schemas), "the claim is for other schemas")
    require(problem.predicates.keys().isdisjoint(problem.functions), "a name has two meanings")
    domains, ranges = list(map(Domains(problem).of, problem.schemas)), Ranges(problem)
    each_schema = list(zip(problem.schemas, domains, claim.restrictions, strict=True))
    updates = parts_in(problem.schemas, Update)
    assigned = {update.target.predicate for update in updates if update.operator == "assign"}
    readings = [(Reader({}), {*_wanted(problem.goal or ALWAYS), *_both_ways(problem.strata)})]
    for schema, parameters, restrictions in each_schema:
        if reader := _reader(parameters, restrictions):
            readings.append((reader, set(_read_by(schema, assigned))))
    wanted: dict[tuple[str, int], list[tuple[Reader, Literal]]] = {}
    for reader, reads in readings:
        for literal, side in reads:
            wanted.setdefault((literal.predicate, side), []).append((reader, literal))
    for schema, parameters, restrictions in each_schema:
        for written, side in _moved_by(schema, ranges) if restrictions else ():
            for reader, read in wanted.get((written.predicate, side), ()):
                is_kept = _keeps_all(parameters, restrictions, written, reader, read)
                require(is_kept, f"an instance of {schema.name} is left out, and may help")


def _reader(parameters: dict[Term, set[str]], restrictions: Sequence[Restriction]) -> Reader | None:
    variables, domains, tables = list(parameters), dict(parameters), []
    for places, rows in restrictions:
        require(all(0 <= place < len(variables) for place in places), "no such parameter")
        require(all(len(row) == len(places) for row in rows), "a row has the wrong length")
        for column, place in enumerate(places):
            domains[variables[place]] = domains[variables[place]] & {row[column] for row in rows}
        tables += [([variables[place] for place in places], rows)] * (len(places) > 1)
    is_empty = not all(domains.values()) or not all(rows for _, rows in restrictions)
    return None if is_empty else Reader(domains, tables)


def _keeps_all(
    parameters: dict[Term, set[str]],
    restrictions: Sequence[Restriction],
    written: Literal,
    reader: Reader,
    read: Literal,
) -> bool:
    """Whether each instance is kept in which `written` is an atom that the reader may read."""
    possible, twins = dict(parameters), list(zip(written.terms, read.terms, strict=True))
    for term, twin in twins:
        possible[term] = _objects(term, possible) & _objects(twin, reader.domains)
    if not all(possible.values()):
        return True
    variables = list(parameters)
    for places, rows in restrictions:
        terms = [variables[place] for place in places]
        for options in _options(terms, possible, twins, reader):
            if not all(row in rows for row in product(*options)):
                return False
    return True


def _options(
    terms: Sequence[Term],
    possible: dict[Term, set[str]],
    twins: list[tuple[Term, Term]],
    reader: Reader,
) -> Iterator[list[set[str]]]:
    """Lists of objects for each term, whose products hold all that the terms can be together."""
    variables, rows = reader.tables[0] if reader.tables and len(terms) > 1 else ((), [()])
    for row in rows:
        values = dict(zip(variables, row, strict=True))
        fixed = {term: {values[twin]} for term, twin in twins if twin in values}
        yield [possible[term] & fixed[term] if term in fixed else possible[term] for term in terms]


def _objects(term: Term, domains: Mapping[Term, set[str]]) -> set[str]:
    if term in domains:
        return domains[term]
    return {term} if isinstance(term, str) else set(term.type.objects)


def _read_by(schema: Schema, assigned: set[str]) -> Iterator[Sided]:
    """An update needs its number to have a value, which only an assignment can give it later."""
    yield from _both_ways((schema.limits, schema.duration, schema.watches))
    for phase in schema.phases():
        yield from _wanted(phase.precondition)
        yield from _both_ways(phase.cost)
        for effect in phase.effects:
            yield from _both_ways(effect.condition)
            for operator, target, amount in effect.updates:
                only_adds = (
                    operator in ("increase", "decrease") and target.predicate not in assigned
                )
                yield from _both_ways(amount if only_adds else (target, amount))


def _moved_by(schema: Schema, ranges: Ranges) -> Iterator[Sided]:
    for phase in schema.phases():
        for effect in phase.effects:
            yield from [(literal, HIGH if literal.positive else LOW) for literal in effect.literals]
            for operator, target, amount in effect.updates:
                side, interval = (
                    {"increase": HIGH, "decrease": LOW}.get(operator),
                    ranges.of(amount),
                )
                if side is None:
                    yield from _both_ways(target)
                    continue
                if not interval.is_never_negative:
                    yield target, -side
                if not interval.negated().is_never_negative:
                    yield target, side


def _wanted(condition: Condition) -> Iterator[Sided]:
    if isinstance(condition, Literal):
        yield condition, HIGH if condition.positive else LOW
    elif isinstance(condition, Comparison):
        difference = Arithmetic("-", (condition.left, condition.right))
        for side in {">": [HIGH], ">=": [HIGH], "<": [LOW], "<=": [LOW]}.get(
            condition.operator, [HIGH, LOW]
        ):
            yield from _in_sum(difference, side)
    else:
        for part in condition.parts if isinstance(condition, Junction) else [condition.body]:
            yield from _wanted(part)


def _in_sum(expression: Expression, side: int) -> Iterator[Sided]:
    match expression:
        case Literal():
            yield expression, side
        case Arithmetic("-", (only,)):
            yield from _in_sum(only, -side)
        case Arithmetic("+" | "-" as operator, (first, *others)):
            yield from _in_sum(first, side)
            for other in others:
                yield from _in_sum(other, side if operator == "+" else -side)
        case _:
            yield from _both_ways(expression)


def _both_ways(item: object) -> list[Sided]:
    return list(product(parts_in(item, Literal), (HIGH, LOW)))
