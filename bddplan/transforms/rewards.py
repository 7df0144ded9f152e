"""Turns costs that may be negative into a problem with a floor under them, and none that is.

The rewards are the parts of the cost that steps may lower. If no plan's rewards end below a floor,
a last step can pay what they lie above it.
"""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from bddplan.pddl.lifted import (
    ALWAYS,
    Arithmetic,
    Atom,
    Comparison,
    Condition,
    Effect,
    Expression,
    Literal,
    Problem,
    Schema,
    Update,
    join,
    negate,
)
from bddplan.transforms.signs import Signs

BONUS, PAID = Literal(":bonus", ()), Literal(":paid", ())


class Rewards(NamedTuple):
    """`problem` counts them in `total`, and not in its costs.

    They come from these `numbers` of the metric, and from the costs of the `schemas` at these
    positions.
    """

    problem: Problem
    goal: Condition
    total: Expression
    numbers: tuple[Atom, ...]
    schemas: frozenset[int]


def set_apart(problem: Problem, goal: Condition) -> Rewards | None:
    """None if a number that may fall starts undefined."""
    free = tuple(schema._replace(cost=Fraction(0)) for schema in problem.schemas)
    falling = {
        number: weight
        for number, weight in problem.weights.items()
        if not Signs(
            replace(problem, schemas=free, weights={number: weight})
        ).no_step_lowers_the_metric()
    }
    if not falling.keys() <= problem.values.keys():
        return None
    terms: list[Expression] = [BONUS]
    for number, weight in falling.items():
        change = Arithmetic("-", (Literal(number[0], number[1:]), problem.values[number]))
        terms.append(Arithmetic("*", (weight, change)))
    signs, schemas = Signs(problem), list(problem.schemas)
    gaining = frozenset(n for n, schema in enumerate(schemas) if signs.span(schema.cost)[0] < 0)
    for position in gaining:
        schemas[position] = _with_bonus(schemas[position])
    counting = replace(
        problem,
        schemas=tuple(schemas),
        values={**problem.values, BONUS.atom({}): Fraction(0)},
        weights={x: weight for x, weight in problem.weights.items() if x not in falling},
    )
    return Rewards(counting, goal, Arithmetic("+", tuple(terms)), tuple(falling), gaining)


def below(rewards: Rewards, floor: Fraction) -> Problem:
    """Its plans are those whose rewards end below the floor."""
    goal = join(True, [rewards.goal, Comparison("<", rewards.total, floor)])
    return replace(rewards.problem, goal=goal)


def paying(rewards: Rewards, floor: Fraction) -> Problem:
    """Its plans are all others, with a last step that pays for what lies above the floor."""
    problem, goal, total, *_ = rewards
    needed = join(True, [goal, Comparison(">=", total, floor)])
    effects, surplus = (Effect((), ALWAYS, (PAID,)),), Arithmetic("-", (total, floor))
    schemas = [
        schema._replace(precondition=join(True, [schema.precondition, negate(PAID)]))
        for schema in (*problem.schemas, Schema(PAID.predicate, (), (), needed, effects, surplus))
    ]
    return replace(problem, schemas=tuple(schemas), goal=join(True, [goal, PAID]))


def _with_bonus(schema: Schema) -> Schema:
    bonus = Effect((), ALWAYS, (), (Update("increase", BONUS, schema.cost),))
    return schema._replace(cost=Fraction(0), effects=(*schema.effects, bonus))
