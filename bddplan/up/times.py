"""The durative actions and timed effects of a unified-planning problem."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from bddplan.errors import UnsupportedError
from bddplan.pddl.lifted import (
    ALWAYS,
    DURATION,
    Comparison,
    Condition,
    Effect,
    Junction,
    Literal,
    Problem,
    Schema,
    conjuncts,
    join,
)
from bddplan.up.formulas import Formulas, Scope

# The predicates that say which actions run begin with this.
RUNS = ":runs-"


def durative_schema(formulas: Formulas, action: Any, bare: Schema, scope: Scope) -> Schema:
    """`bare` has its name, its parameters and its cost."""

    def is_end(timing: Any) -> bool:
        if timing.delay or timing.is_global():
            raise UnsupportedError(f"unsupported: in {action.name}, something at the time {timing}")
        return bool(timing.is_from_end())

    start, end, over_all = list[Condition](), list[Condition](), list[Condition]()
    for interval, nodes in action.conditions.items():
        parts = [part for node in nodes for part in conjuncts(formulas.condition(node, scope))]
        first, last = is_end(interval.lower), is_end(interval.upper)
        start += parts * (not first and not interval.is_left_open())
        end += parts * (last and not interval.is_right_open())
        over_all += parts * (first != last)
    effects = [
        tuple(
            translated
            for timing, listed in action.effects.items()
            if is_end(timing) == ends
            for effect in listed
            for translated in formulas.effects(effect, scope)
        )
        for ends in (False, True)
    ]
    lasts = action.duration
    low, high = (formulas.amount(bound, scope) for bound in (lasts.lower, lasts.upper))
    limits = (
        Comparison(">" if lasts.is_left_open() else ">=", DURATION, low),
        Comparison("<" if lasts.is_right_open() else "<=", DURATION, high),
    )
    if low == high == 0:
        # There, both ends of such an action see the state before it.
        start, end, effects = start + end, [], [effects[0] + effects[1], ()]
    last_phase = bare._replace(
        precondition=Junction(True, (*over_all, *end)),
        effects=effects[1],
        cost=Fraction(0),
        over_all=len(over_all),
    )
    return bare._replace(
        precondition=join(True, start),
        effects=effects[0],
        end=last_phase,
        duration=DURATION,
        limits=limits,
    )


def with_time(formulas: Formulas, source: Any, problem: Problem) -> Problem:
    """Without a metric, a timed plan costs its makespan."""
    if source.timed_goals:
        raise UnsupportedError("unsupported: timed goals")
    timeline = []
    for timing, listed in sorted(source.timed_effects.items(), key=lambda item: item[0].delay):
        for effect in listed:
            if (
                effect.is_conditional()
                or effect.forall
                or not (effect.is_assignment() and effect.value.is_constant())
            ):
                raise UnsupportedError(
                    f"unsupported: the timed effect {effect}, which assigns no constant"
                )
            effects = tuple(
                translated._replace(condition=ALWAYS) for translated in formulas.effects(effect, {})
            )
            name, time = f"(at {timing.delay} {effect})", Fraction(timing.delay)
            timeline.append(Schema(name, (), (), ALWAYS, effects, Fraction(0), time=time))
    by_makespan = all(metric.is_minimize_makespan() for metric in source.quality_metrics)
    if not (
        timeline
        or any(schema.end for schema in problem.schemas)
        or (by_makespan and source.quality_metrics)
    ):
        return problem
    schemas = [
        schema._replace(cost=Fraction(0)) if by_makespan else schema for schema in problem.schemas
    ]
    schemas = [schema if source.self_overlapping else _one_at_a_time(schema) for schema in schemas]
    return replace(
        problem,
        schemas=tuple(schemas),
        metric=True,
        is_timed=True,
        per_time=Fraction(by_makespan),
        timeline=tuple(timeline),
    )


def _one_at_a_time(schema: Schema) -> Schema:
    """No instance of it may overlap itself."""
    if not (end := schema.end):
        return schema
    running = Literal(RUNS + schema.name, schema.parameters)
    idle = running._replace(positive=False)
    return schema._replace(
        precondition=join(True, [schema.precondition, idle]),
        effects=(*schema.effects, Effect((), ALWAYS, (running,))),
        end=end._replace(effects=(*end.effects, Effect((), ALWAYS, (idle,)))),
    )
