"""A part of the goal that only limits the metric, such as `(<= (total-cost) 100)`."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from bddplan.pddl.lifted import Comparison, Condition, Literal, Problem, conjuncts, join
from bddplan.pddl.metrics import priced

MIRRORED = {">=": "<=", ">": "<"}


class Budgeted(NamedTuple):
    """The task's plans are those of `problem` that cost up to `limit`, or if `strict`, less."""

    problem: Problem
    limit: Fraction
    strict: bool
    comparison: Comparison


def without_budget(problem: Problem, goal: Condition) -> Budgeted | None:
    """None unless a plan's cost is just what it adds to one number, and the goal limits that."""
    if len(problem.weights) != 1 or any(schema.cost != 0 for schema in problem.schemas):
        return None
    [(atom, weight)], parts = problem.weights.items(), conjuncts(goal)
    for part in [part for part in parts if isinstance(part, Comparison)]:
        operator, number, limit, _ = part
        if operator in MIRRORED:
            operator, number, limit = MIRRORED[operator], limit, number
        is_budget = "<" in operator and isinstance(number, Literal) and number.atom({}) == atom
        if is_budget and isinstance(limit, Fraction) and weight > 0 and atom in problem.values:
            rest = replace(problem, goal=join(True, [other for other in parts if other != part]))
            return Budgeted(
                priced(rest, problem.weights),
                weight * (limit - problem.values[atom]),
                operator == "<",
                part,
            )
    return None
