"""Moves cost from an action's end to its start, so that a refund makes no happening negative."""

from fractions import Fraction

from bddplan.pddl.lifted import Problem
from bddplan.transforms.signs import Signs


def advances(problem: Problem) -> list[Fraction] | None:
    """For each schema, the least cost of its end. None if a whole step may lower the metric.

    Every start has one end, so a schedule costs the same if that much is charged at the start.
    """
    signs, found = Signs(problem), []
    for schema in problem.schemas:
        start = signs.least_cost([schema])
        end = signs.least_cost([schema.end]) if schema.end else Fraction(0)
        if isinstance(start, float) or isinstance(end, float) or start + end < 0:
            return None
        found.append(end)
    return found
