"""Warns of a number that an action uses up, with nothing to stop it at zero."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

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


@dataclass
class Rises:
    """Of all actions that raise one function by one amount: what they add, and compare."""

    added: set[str] = field(default_factory=set)
    compared: set[str] = field(default_factory=set)


def unguarded_falls(problem: Problem) -> Iterator[Slip]:
    """A number that starts below zero, or that the metric or a constraint watches, may fall."""
    watchers = problem.constraints, problem.preferences, problem.events, problem.goal
    exempt = _compared(watchers) | {atom[0] for atom, value in problem.values.items() if value < 0}
    exempt |= {x.predicate for x in parts_in(problem.aim and problem.aim.measure, Literal)}
    at_zero = {atom[0] for atom, value in problem.values.items() if value == 0}
    derived = {rule.head.predicate for stratum in problem.strata for rule in stratum}
    by_rules, rises = _compared(problem.strata), _rises(problem)
    for schema in problem.schemas:
        falls = _updates(schema, "decrease")
        needed = {x.predicate for phase in schema.phases() for x in literals_in(phase.precondition)}
        guarded = _compared(schema) | (by_rules if needed & derived else set()) if falls else set()
        for shape, fall in falls.items():
            name, before = fall.target.predicate, rises.get(shape, Rises())
            # It takes back what it has added itself or what an action before it must have, or it
            # counts what is in use: that may start at zero, and rises only up to a limit.
            is_undoing = shape in _updates(schema, "increase") or needed & before.added
            is_count = name in at_zero and name in before.compared
            if not (name in exempt or name in guarded or is_undoing or is_count):
                names: Binding = {v: v.name for v in parts_in(fall, Variable)}
                number, amount = (expression_text(x, names) for x in (fall.target, fall.amount))
                text = f"'{schema.name}' lowers {number}, and nothing keeps it from going below 0"
                yield fall.target.place, f"{text}; add the condition (>= {number} {amount})"


def _rises(problem: Problem) -> dict[tuple[str, str], Rises]:
    rises: dict[tuple[str, str], Rises] = defaultdict(Rises)
    for schema in problem.schemas:
        for shape in _updates(schema, "increase"):
            effects = parts_in(schema, Effect)
            rises[shape].added |= {x.predicate for e in effects for x in e.literals if x.positive}
            rises[shape].compared |= _compared(schema)
    return rises


def _updates(schema: Schema, operator: str) -> dict[tuple[str, str], Update]:
    """By their function and their amount, whatever the variables are called."""
    return {
        (
            x.target.predicate,
            expression_text(x.amount, dict.fromkeys(parts_in(x, Variable), "?")),
        ): x
        for phase in schema.phases()
        for effect in phase.effects
        for x in effect.updates
        if x.operator == operator
    }


def _compared(item: object) -> set[str]:
    return {x.predicate for x in parts_in(tuple(parts_in(item, Comparison)), Literal)}
