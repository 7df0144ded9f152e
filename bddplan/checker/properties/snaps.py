"""A problem without time that can pass every state which a schedule passes, and perhaps more.

The start and the end of an action are steps of their own, and any time may lie between them. A flag
says that an instance runs, and another that it runs more than once. Timed literals come in their
order, at any time. Constraints are left out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from bddplan.pddl.lifted import (
    ALWAYS,
    DURATION,
    NOTE,
    Arithmetic,
    Condition,
    Effect,
    Expression,
    Literal,
    Problem,
    Quantified,
    Schema,
    conjuncts,
    join,
    negate,
    parts_in,
)
from bddplan.pddl.metrics import updated
from bddplan.pddl.properties import Property


class Untimed(NamedTuple):
    """Between two instants of a schedule, its state is `proper`: all that runs may go on."""

    problem: Problem
    proper: Condition

    def counterpart(self, sought: Property) -> Property:
        """If no state of this problem settles it, then no schedule settles the one `sought`."""
        assert sought.kind != "recoverable"
        if sought.kind == "applies":
            return sought
        if sought.kind == "always":
            return Property("always", join(False, [sought.condition, negate(self.proper)]))
        return Property(sought.kind, join(True, [sought.condition, self.proper]))


def without_time(problem: Problem) -> Untimed | None:
    """None where an effect depends on a duration, or on what held earlier in its action."""
    for literal in parts_in(tuple(x.effects for x in problem.happenings), Literal):
        if literal == DURATION or literal.predicate.startswith(NOTE):
            return None
    schemas, proper = list(_timeline(problem.timeline)), list[Condition]()
    for number, schema in enumerate(problem.schemas):
        if schema.end is None:
            schemas.append(_step(schema, schema.name, [], []))
            continue
        flags = [Literal(f"{x};{number}", schema.parameters) for x in ("runs", "again", "held")]
        schemas += _phases(problem, schema, *flags)
        if invariant := _without_duration(schema.invariant):
            either = join(False, [negate(flags[0]), join(True, invariant)])
            proper.append(
                Quantified(True, schema.parameters, either) if schema.parameters else either
            )
    declared = {
        flag.predicate: tuple(parameter.type for parameter in schema.parameters)
        for schema in schemas
        for flag in schema.effects[-1].literals
    }
    untimed = Problem(
        name=problem.name,
        types=problem.types,
        predicates={**declared, **problem.predicates},
        functions=problem.functions,
        schemas=tuple(schemas),
        strata=problem.strata,
        start=problem.start,
        values=problem.values,
        goal=None,
        metric=False,
        place=problem.place,
    )
    return Untimed(
        replace(untimed, counts_cost_apart=problem.counts_cost_apart), join(True, proper)
    )


def _phases(
    problem: Problem, schema: Schema, runs: Literal, again: Literal, held: Literal
) -> Iterator[Schema]:
    """An action that takes time ends only once its `over all` condition has `held`."""
    assert schema.end
    invariant, name = _without_duration(schema.invariant), f"{schema.name};"
    uppers = [limit.right for limit in schema.limits if ">" not in limit.operator]
    lasts = invariant and all(_is_positive(problem, upper) for upper in uppers)
    waited = [held] if lasts else []
    yield _step(schema, schema.name, [negate(runs)], [runs])
    yield _step(schema, schema.name, [runs], [again])
    if lasts:
        watching = schema._replace(precondition=join(True, invariant), effects=())
        yield _step(watching, f"{name}held", [runs], [held])
    forgetting = [flag._replace(positive=False) for flag in (runs, *waited)]
    yield _step(schema.end, f"{name}last", [runs, negate(again), *waited], forgetting)
    yield _step(schema.end, f"{name}second", [again, *waited], [again._replace(positive=False)])
    yield _step(schema.end, f"{name}further", [again, *waited], [])


def _timeline(timed: Sequence[Schema]) -> Iterator[Schema]:
    passed = [Literal(f"passed;{number}", ()) for number in range(len(timed))]
    for number, schema in enumerate(timed):
        before: list[Condition] = [negate(passed[number]), *passed[:number][-1:]]
        yield _step(schema, passed[number].predicate, before, [passed[number]])


def _step(phase: Schema, name: str, more: Sequence[Condition], flags: Sequence[Literal]) -> Schema:
    precondition = join(True, [*_without_duration(phase.instant_condition), *more])
    effects = (*phase.effects, Effect((), ALWAYS, tuple(flags)))
    return Schema(
        name, phase.parameters, phase.hidden, precondition, effects, Fraction(1), phase.place
    )


def _without_duration(condition: Condition) -> list[Condition]:
    return [part for part in conjuncts(condition) if DURATION not in parts_in(part, Literal)]


def _is_positive(problem: Problem, expression: Expression) -> bool:
    """Wherever it is defined."""
    if isinstance(expression, Arithmetic):
        return expression.operator != "-" and all(
            _is_positive(problem, x) for x in expression.parts
        )
    if isinstance(expression, Fraction):
        return expression > 0
    values = [
        value for number, value in problem.values.items() if number[0] == expression.predicate
    ]
    return expression.predicate not in updated(problem) and all(value > 0 for value in values)
