"""In a task without durations, each step takes one unit of time.

So a constraint with times becomes one on a count of the steps, which stops after the last time.
"""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import product

from bddplan.pddl.lifted import (
    Comparison,
    Condition,
    Constraint,
    Effect,
    Literal,
    Problem,
    Update,
    Variable,
    join,
    negate,
)

STEPS = Literal(":steps", ())
# Followed by a number: for how many steps an `always-within` has awaited its response.
WAITED = ":waited-"
ZERO, ONE = Fraction(0), Fraction(1)


def with_times_as_steps(problem: Problem) -> Problem:
    wholes = (*problem.constraints, *problem.preferences)
    timed = [x for whole in wholes for x in (whole, *whole.parts) if x.times]
    if problem.is_timed or not timed:
        return problem
    counters = _Counters()
    if limits := [max(x.times) for x in timed if x.kind != "always-within"]:
        counters.add(STEPS, (), Comparison("<=", STEPS, max(limits)))
    constraints = [x for whole in problem.constraints for x in counters.untimed(whole, ())]
    preferences = tuple(map(counters.preference, problem.preferences))
    return replace(
        problem,
        constraints=tuple(constraints),
        preferences=preferences,
        schemas=tuple(x._replace(effects=(*x.effects, *counters.effects)) for x in problem.schemas),
        functions={**problem.functions, **{x: tuple(v.type for v in y) for x, y in counters.all}},
        values={**problem.values, **dict.fromkeys(counters.atoms(), ZERO)},
    )


class _Counters:
    """`all` has each one's name and variables. Every action has the `effects`."""

    def __init__(self) -> None:
        self.all: list[tuple[str, tuple[Variable, ...]]] = []
        self.effects: list[Effect] = []

    def add(self, counter: Literal, variables: tuple[Variable, ...], counts: Condition) -> None:
        self.all.append((counter.predicate, variables))
        self.effects.append(Effect(variables, counts, (), (Update("increase", counter, ONE),)))

    def atoms(self) -> list[tuple[str, ...]]:
        return [
            (name, *objects)
            for name, variables in self.all
            for objects in product(*[variable.type.objects for variable in variables])
        ]

    def preference(self, whole: Constraint) -> Constraint:
        parts = whole.parts or (whole._replace(variables=(), name=None),)
        if not any(part.times for part in parts):
            return whole
        untimed = tuple(x for part in parts for x in self.untimed(part, whole.variables))
        return whole._replace(kind="and", conditions=(), times=(), parts=untimed)

    def untimed(self, constraint: Constraint, outer: tuple[Variable, ...]) -> list[Constraint]:
        """The state after n steps begins at time n, and the last one lasts for ever."""
        if not constraint.times:
            return [constraint]
        first, condition = constraint.times[0], constraint.conditions[0]

        def of(kind: str, *conditions: Condition) -> Constraint:
            return constraint._replace(kind=kind, conditions=conditions, times=())

        def unless(*excuses: tuple[str, Fraction]) -> Condition:
            return join(False, [*[Comparison(x, STEPS, time) for x, time in excuses], condition])

        if constraint.kind == "within":
            return [of("sometime", join(True, [condition, Comparison("<=", STEPS, first)]))]
        if constraint.kind == "hold-after":
            return [of("always", unless(("<", first))), of("at end", condition)]
        if constraint.kind == "hold-during":
            begin = Fraction(math.floor(first))
            outside = unless(("<", begin), (">=", max(begin + 1, constraint.times[1])))
            return [of("always", outside), of("at end", unless((">", begin)))]
        variables, response = outer + constraint.variables, constraint.conditions[1]
        waited = Literal(f"{WAITED}{len(self.all)}", variables)
        in_time, is_open = Comparison("<=", waited, first), Comparison(">", waited, ZERO)
        waits = join(True, [join(False, [condition, is_open]), negate(response), in_time])
        self.add(waited, variables, waits)
        self.effects.append(Effect(variables, response, (), (Update("assign", waited, ZERO),)))
        return [of("always", in_time), of("sometime-after", condition, response)]
