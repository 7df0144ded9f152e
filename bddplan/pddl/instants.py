"""Under `--sequential`, an action that takes no time needs no `over all` condition.

Where actions may overlap, the semantics of a schedule says so itself.
"""

from dataclasses import replace
from fractions import Fraction

from bddplan.pddl.lifted import (
    ALWAYS,
    NOTE,
    Comparison,
    Condition,
    Effect,
    Expression,
    Junction,
    Literal,
    Problem,
    Schema,
    Update,
    conjuncts,
    join,
    parts_in,
)
from bddplan.pddl.metrics import updated


def with_instants_excused(problem: Problem) -> Problem:
    """An action whose duration is surely positive stays as it is. So does all, the second time."""
    if problem.is_timed or not any(conjuncts(schema.invariant) for schema in problem.schemas):
        return problem
    unsure = updated(problem) | {atom[0] for atom, value in problem.values.items() if value <= 0}

    def excused(number: int, schema: Schema) -> Schema:
        start = conjuncts(schema.precondition)
        if schema.duration is None or is_positive(schema.duration, unsure, start):
            return schema
        return schema if _is_implied(problem, schema) else _excused(problem, number, schema)

    return replace(problem, schemas=tuple(excused(*pair) for pair in enumerate(problem.schemas)))


def is_positive(expression: Expression, unsure: set[str], given: tuple[Condition, ...]) -> bool:
    if isinstance(expression, Fraction):
        return expression > 0
    if isinstance(expression, Literal):
        return expression.predicate not in unsure
    operator, parts = expression
    if operator != "-":
        return all(is_positive(part, unsure, given) for part in parts)
    return len(parts) == 2 and (
        Comparison(">", parts[0], parts[1]) in given or Comparison("<", parts[1], parts[0]) in given
    )


def _is_implied(problem: Problem, schema: Schema) -> bool:
    """Whether the start needs each part of the invariant too, and nothing undoes one meanwhile."""
    effects = [effect for happening in (schema, *problem.events) for effect in happening.effects]
    changed = {literal.predicate for effect in effects for literal in effect.literals}
    changed |= {rule.head.predicate for stratum in problem.strata for rule in stratum}
    start = conjuncts(schema.precondition)
    return all(
        isinstance(part, Literal) and part in start and part.predicate not in changed
        for part in conjuncts(schema.invariant)
    )


def _excused(problem: Problem, number: int, schema: Schema) -> Schema:
    """If the duration may have changed by the end, the start leaves a note that it was zero."""
    assert schema.end and schema.duration is not None
    end, is_zero = schema.end, Comparison("=", schema.duration, Fraction(0), schema.place)
    changed = {x.target.predicate for x in parts_in((schema.effects, problem.events), Update)}
    excuse: Condition = is_zero
    if any(function.predicate in changed for function in parts_in(schema.duration, Literal)):
        excuse = note = Literal(f"{NOTE}-{number}-instant", ())
        schema = schema._replace(effects=(*schema.effects, Effect((), is_zero, (note,))))
        forgetting = Effect((), ALWAYS, (note._replace(positive=False),))
        end = end._replace(effects=(*end.effects, forgetting))
    needed = conjuncts(end.instant_condition)
    if schema.duration != 0:
        needed = (join(False, [excuse, schema.invariant]), *needed)
    return schema._replace(end=end._replace(precondition=Junction(True, needed), over_all=0))
