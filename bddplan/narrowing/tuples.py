"""Sets of tuples of objects that are too many to list, such as a schema's instances."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bddplan.pddl.lifted import EQUALS, Atom, Literal, Problem, Schema, Term, Variable, conjuncts

Objects = frozenset[str]


class Tuples(NamedTuple):
    """Those that lie in the `domains`, and that have one of the `rows` at the `places`."""

    domains: tuple[Objects, ...]
    places: tuple[int, ...] = ()
    rows: frozenset[Atom] = frozenset([()])


def variables_of(schema: Schema) -> tuple[Variable, ...]:
    return schema.parameters + schema.hidden


def changing_names(problem: Problem) -> set[str]:
    """The predicates and functions that are not static."""
    effects = [effect for happening in problem.happenings for effect in happening.effects]
    return {
        *[literal.predicate for effect in effects for literal in effect.literals],
        *[update.target.predicate for effect in effects for update in effect.updates],
        *[rule.head.predicate for stratum in problem.strata for rule in stratum],
        *[atom[0] for atom in problem.start.unknown],
    }


def all_instances(problem: Problem) -> list[Tuples]:
    """Of each schema: a parameter takes the objects of its type that its static facts allow."""
    changing, columns = changing_names(problem), dict[tuple[str, int], set[str]]()
    for predicate, *objects in problem.start.true:
        for place, name in enumerate(objects):
            columns.setdefault((predicate, place), set()).add(name)

    def domain(schema: Schema, variable: Variable) -> Objects:
        allowed = [
            columns.get((part.predicate, place), ())
            for part in conjuncts(schema.precondition)
            if isinstance(part, Literal) and part.positive
            if part.predicate != EQUALS and part.predicate not in changing
            for place, term in enumerate(part.terms)
            if term is variable
        ]
        return frozenset(variable.type.objects).intersection(*allowed)

    return [
        Tuples(tuple(domain(schema, variable) for variable in variables_of(schema)))
        for schema in problem.schemas
    ]


def image(instances: Tuples, variables: Sequence[Variable], terms: Sequence[Term]) -> Tuples:
    """What the terms may stand for in these instances. Any other variable ranges over its type."""
    domains: Mapping[Term, Objects] = dict(zip(variables, instances.domains, strict=True))
    columns: Mapping[Term, int] = {variables[place]: n for n, place in enumerate(instances.places)}
    known = {terms.index(term): term for term in terms if isinstance(term, str) or term in columns}
    return Tuples(
        tuple(domains[term] if term in domains else range_of(term) for term in terms),
        tuple(known),
        frozenset(
            tuple([x if isinstance(x, str) else row[columns[x]] for x in known.values()])
            for row in instances.rows
        ),
    )


def preimage(
    atoms: Tuples, terms: Sequence[Term], variables: Sequence[Variable], among: Tuples
) -> Tuples | None:
    """The instances in which the terms may stand for one of the atoms. None if there are none."""
    domains: dict[Term, Objects] = dict(zip(variables, among.domains, strict=True))
    for term, allowed in zip(terms, atoms.domains, strict=True):
        domains[term] = allowed & (domains[term] if term in domains else range_of(term))
    if not all(domains.values()):
        return None
    columns = {terms[place]: n for n, place in enumerate(atoms.places)}
    known = {n: columns[variable] for n, variable in enumerate(variables) if variable in columns}
    rows = frozenset(tuple([row[column] for column in known.values()]) for row in atoms.rows)
    return Tuples(tuple(domains[variable] for variable in variables), tuple(known), rows)


def hull(parts: Sequence[Tuples]) -> Tuples:
    """It holds all of the parts, and has rows only at the places where each of them has."""
    places = sorted(set(parts[0].places).intersection(*[part.places for part in parts]))
    rows = set[Atom]()
    for part in parts:
        columns = list(map(part.places.index, places))
        rows.update([tuple([row[column] for column in columns]) for row in part.rows])
    by_place = zip(*[part.domains for part in parts], strict=True)
    domains = tuple(frozenset[str]().union(*set(each)) for each in by_place)
    return Tuples(domains, tuple(places), frozenset(rows))


def range_of(term: Term) -> Objects:
    return frozenset([term] if isinstance(term, str) else term.type.objects)
