"""Warns of what a model declares or keeps up, and never looks at."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from bddplan.explaining.slips import Slip
from bddplan.pddl.lifted import (
    TOTAL_COST,
    Effect,
    Literal,
    Problem,
    Schema,
    Variable,
    parts_in,
)
from bddplan.pddl.metrics import updated
from bddplan.pddl.source import Place


def unused_parameters(problem: Problem) -> Iterator[Slip]:
    for schema in problem.schemas:
        phases = [phase._replace(parameters=(), end=None) for phase in schema.phases()]
        used = set(parts_in(tuple(phases), Variable))
        for parameter in schema.parameters:
            if parameter not in used:
                yield schema.place, f"'{schema.name}' does not use its parameter {parameter.name}"


def unread_names(problem: Problem, declared: Mapping[str, Place]) -> Iterator[Slip]:
    """Of those in `:init`. What only grows is left alone: another problem may well ask for it."""
    read = _read_names(problem)
    effects = [effect for schema in problem.happenings for effect in schema.effects]
    changes = {(x.predicate, x.positive) for effect in effects for x in effect.literals}
    stated = dict.fromkeys(atom[0] for atom in problem.start.true)
    # Facts about objects that the actions name are built into those actions.
    named = {term for x in parts_in(problem.schemas, Literal) for term in x.terms}
    about_others = {atom[0] for atom in problem.start.true if not named.issuperset(atom[1:])}
    for name in [name for name in stated if name not in read]:
        place = declared.get(name, problem.place)
        if {(name, True), (name, False)} <= changes:
            if not _mirrors_another(name, effects, read):
                yield place, f"nothing reads '{name}', though actions add and delete it"
        elif (
            name in about_others
            and (name, True) not in changes
            and _tells_apart(problem, name, read)
        ):
            yield place, f"nothing reads '{name}', though :init states it"
    for name in sorted({atom[0] for atom in problem.values} - read - updated(problem)):
        if name != TOTAL_COST:
            yield declared.get(name, problem.place), f"nothing reads '{name}', though :init sets it"


def _mirrors_another(name: str, effects: Sequence[Effect], read: Collection[str]) -> bool:
    """Whether each change to it comes with the opposite change to one predicate that is read."""
    opposites = [
        {y.predicate for y in effect.literals if y.positive != x.positive and y.terms == x.terms}
        for effect in effects
        for x in effect.literals
        if x.predicate == name and x.terms
    ]
    return bool(opposites) and not set.intersection(*opposites).isdisjoint(read)


def _tells_apart(problem: Problem, name: str, read: Collection[str]) -> bool:
    """Whether it relates objects, or picks out some of a type that nothing else picks out.

    Otherwise it stands in for a type, or names the usual case beside those that are read.
    """
    types = problem.predicates[name]
    if len(types) != 1:
        return len(types) > 1
    labelled = {x[1] for x in problem.start.true if len(x) == 2 and (x[0] in read or x[0] == name)}
    return types[0].name != "object" and not labelled.issuperset(types[0].objects)


def _read_names(problem: Problem) -> set[str]:
    def read_by(schema: Schema) -> tuple[object, ...]:
        effects = *schema.effects, *schema.watches
        return (
            *[effect.condition for effect in effects],
            *[update.amount for effect in effects for update in effect.updates],
            *(schema.precondition, schema.cost, schema.duration, schema.limits, schema.preferences),
        )

    read = (
        *map(read_by, problem.happenings),
        *[rule.body for stratum in problem.strata for rule in stratum],
        *(problem.goal, problem.constraints, problem.preferences),
        problem.aim and problem.aim.measure,
    )
    return {literal.predicate for literal in parts_in(read, Literal)}
