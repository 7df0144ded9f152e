"""Warns of a number that an action uses up, with nothing to stop it at zero."""

from collections.abc import Iterator

from bddplan.explaining.slips import Slip
from bddplan.pddl.lifted import (
    Binding,
    Comparison,
    Effect,
    Literal,
    Problem,
    Schema,
    Update,
    Variable,
    expression_text,
    literals_in,
    parts_in,
)


def unguarded_falls(problem: Problem) -> Iterator[Slip]:
    """A number that starts below zero, or that the metric or a constraint watches, may fall."""
    watchers = problem.constraints, problem.preferences, problem.events, problem.goal
    exempt = _compared(watchers) | {atom[0] for atom, value in problem.values.items() if value < 0}
    exempt |= {x.predicate for x in parts_in(problem.aim and problem.aim.measure, Literal)}
    by_rule = _compared_by_rules(problem)
    for schema in problem.schemas:
        guarded = _compared(schema).union(
            *[by_rule.get(x.predicate, ()) for x in parts_in(schema, Literal)]
        )
        for update in parts_in(schema, Update):
            name = update.target.predicate
            if update.operator != "decrease" or name in exempt or name in guarded:
                continue
            if not _undoes_a_rise(problem, schema, update):
                names: Binding = {v: v.name for v in parts_in(update, Variable)}
                number, amount = (expression_text(x, names) for x in update[1:])
                text = f"'{schema.name}' lowers {number}, and nothing keeps it from going below 0"
                yield update.target.place, f"{text}; add the condition (>= {number} {amount})"


def _compared(item: object) -> set[str]:
    return {x.predicate for x in parts_in(tuple(parts_in(item, Comparison)), Literal)}


def _compared_by_rules(problem: Problem) -> dict[str, set[str]]:
    """For each derived predicate, the numbers that any rule compares."""
    compared = _compared(problem.strata)
    return {rule.head.predicate: compared for stratum in problem.strata for rule in stratum}


def _undoes_a_rise(problem: Problem, schema: Schema, fall: Update) -> bool:
    """Whether it takes back what it has added itself, or what an action before it must have.

    So does one that counts what is in use: it may start at zero, and rises only up to a limit.
    """
    name = fall.target.predicate
    needed = {x.predicate for phase in schema.phases() for x in literals_in(phase.precondition)}
    is_zero = any(value == 0 for atom, value in problem.values.items() if atom[0] == name)
    for other in problem.schemas:
        rises = [x for x in parts_in(other, Update) if x.operator == "increase"]
        if any(x.target.predicate == name and _shape(x) == _shape(fall) for x in rises):
            effects = parts_in(other, Effect)
            added = {x.predicate for effect in effects for x in effect.literals if x.positive}
            if other is schema or needed & added or (is_zero and name in _compared(other)):
                return True
    return False


def _shape(update: Update) -> str:
    return expression_text(update.amount, dict.fromkeys(parts_in(update, Variable), "?"))
