"""A problem whose plans are those of another that keep to a restriction, at the same costs.

A step to avoid becomes a static fact, which its action must not find. A step to use adds a fact,
which the goal needs.
"""

from dataclasses import replace

from bddplan.options import Restriction
from bddplan.pddl.lifted import (
    EQUALS,
    Condition,
    Effect,
    Literal,
    Problem,
    Schema,
    atom_from,
    join,
)
from bddplan.pddl.restrictions import ANY, AVOIDED, USED


def restricted(problem: Problem, goal: Condition, restriction: Restriction) -> Problem:
    problem = replace(problem, goal=goal)
    for number, pattern in enumerate(restriction.avoid):
        problem = _avoiding(problem, f"{AVOIDED}{number}", pattern)
    for number, pattern in enumerate(restriction.use):
        problem = _using(problem, f"{USED}{number}", pattern)
    return problem


def _avoiding(problem: Problem, predicate: str, pattern: str) -> Problem:
    named = _named(pattern)

    def guarded(schema: Schema) -> Schema:
        guard = Literal(predicate, tuple(schema.parameters[n] for n in named), positive=False)
        return schema._replace(precondition=join(True, [schema.precondition, guard]))

    true = {**problem.start.true, (predicate, *named.values()): None}
    return replace(
        problem,
        predicates={**problem.predicates, predicate: (problem.types["object"],) * len(named)},
        schemas=tuple(guarded(x) if _is_meant(x, pattern) else x for x in problem.schemas),
        start=problem.start._replace(true=true),
    )


def _using(problem: Problem, predicate: str, pattern: str) -> Problem:
    assert problem.goal is not None
    used, named = Literal(predicate, ()), _named(pattern)

    def marking(schema: Schema) -> Schema:
        is_it = join(True, [Literal(EQUALS, (schema.parameters[n], x)) for n, x in named.items()])
        return schema._replace(effects=(*schema.effects, Effect((), is_it, (used,))))

    return replace(
        problem,
        predicates={**problem.predicates, predicate: ()},
        schemas=tuple(marking(x) if _is_meant(x, pattern) else x for x in problem.schemas),
        goal=join(True, [problem.goal, used]),
    )


def _named(pattern: str) -> dict[int, str]:
    """The objects that it names, by their positions among the arguments."""
    return {n: name for n, name in enumerate(atom_from(pattern)[1:]) if name != ANY}


def _is_meant(schema: Schema, pattern: str) -> bool:
    name, *arguments = atom_from(pattern)
    return schema.name == name and len(schema.parameters) == len(arguments)
