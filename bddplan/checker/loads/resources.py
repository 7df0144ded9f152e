"""Confirms that the steps which run at one time never ask more of a resource than it has."""

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from bddplan.checker.loads.steps import ZERO, Phase, Step, Steps
from bddplan.claims import require
from bddplan.pddl.lifted import Arithmetic, Expression, Literal, value_of
from bddplan.proofs import Fact, Machines, Pool


class Resource(NamedTuple):
    """It `has_gaps` if each start that takes of it interferes with each end that frees some."""

    capacity: int
    demands: dict[Step, int]
    has_gaps: bool = True


def resource(steps: Steps, claim: Machines | Pool) -> Resource:
    if isinstance(claim, Pool):
        return _pool(steps, claim)
    require(all(is_machine(steps, fact) for fact in claim.facts), "a fact is no machine")
    held = [step for fact in claim.facts for step in steps.earliest if holds(step, fact)]
    return Resource(len(claim.facts), Counter(held))


def holds(step: Step, fact: Fact) -> bool:
    return fact in step.start.needs and fact in step.start.takes


def is_machine(steps: Steps, fact: Fact) -> bool:
    """If so, it is false while a step holds it, as only the end of that step can give it back."""
    return fact not in steps.timed and all(holds(x, fact) for x in steps.givers.get(fact, ()))


def _pool(steps: Steps, pool: Pool) -> Resource:
    """The number times its sign is at most its first value, less what the running steps took.

    What they took together grows only at the start of one. There its own guard sets a floor.
    """
    first = steps.problem.values.get(pool.number)
    require(first is not None and pool.number not in steps.timed_numbers, "a number is no pool")
    require(pool.sign in (1, -1) and pool.unit > 0, "a pool has no unit")
    capacity, demands, has_gaps = 0, {}, True
    for step in steps.earliest:
        changes = [_change(steps, phase, pool) for phase in step.phases]
        require(changes[0] <= 0 and sum(changes) <= 0, "a step adds to a pool")
        if changes[0]:
            level = pool.sign * (first or ZERO)
            limits = [*_limits(steps, step.start, pool, level - changes[0])]
            has_gaps = has_gaps and bool(limits) and any(changes[1:])
            limits += _limits(steps, step.lasting, pool, level)
            require(bool(limits), "a step takes from a pool without a limit")
            demands[step], capacity = -changes[0] // pool.unit, max(capacity, min(limits))
    return Resource(capacity, demands, has_gaps)


def _change(steps: Steps, phase: Phase, pool: Pool) -> Fraction:
    total = ZERO
    for (operator, target, amount), is_sure in phase.updates:
        if target.atom({}) == pool.number:
            is_plain = is_sure and operator in ("increase", "decrease")
            require(is_plain and steps.is_constant(amount), "a pool changes by an unknown amount")
            value = value_of(amount, {}, steps.problem.values) or ZERO
            total += value if operator == "increase" else -value
    return pool.sign * total


def _limits(steps: Steps, phase: Phase, pool: Pool, level: Fraction) -> Iterator[int]:
    """How many units can be out, if the tests see the signed number at `level` less those."""
    for operator, left, right, _ in phase.tests:
        if (line := _line(steps, Arithmetic("-", (left, right)), pool)) and line[0]:
            slope, constant = line
            if operator == "=" or operator in ((">", ">=") if slope > 0 else ("<", "<=")):
                room = (level + constant / slope) / pool.unit
                yield math.floor(room) if "=" in operator else math.ceil(room) - 1


def _line(steps: Steps, expression: Expression, pool: Pool) -> tuple[Fraction, Fraction] | None:
    """Its slope in the signed number, and its value where that is zero."""
    if steps.is_constant((expression,)):
        value = value_of(expression, {}, steps.problem.values)
        return None if value is None else (ZERO, value)
    if isinstance(expression, Literal):
        return (Fraction(pool.sign), ZERO) if expression.atom({}) == pool.number else None
    assert isinstance(expression, Arithmetic)
    lines = [line for part in expression.parts if (line := _line(steps, part, pool))]
    sloped = [n for n, (slope, _) in enumerate(lines) if slope]
    is_linear = {"*": len(sloped) < 2, "/": sloped in ([], [0])}.get(expression.operator, True)
    if len(lines) < len(expression.parts) or not is_linear:
        return None
    at_zero, at_one = (
        value_of(expression._replace(parts=tuple(a * x + b for a, b in lines)), {}, {})
        for x in (0, 1)
    )
    return None if at_zero is None or at_one is None else (at_one - at_zero, at_zero)
