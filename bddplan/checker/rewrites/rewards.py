"""Two problems that together bound a cost which steps may lower.

A plan's cost is its rewards plus the rest, whichever parts of it are called rewards. A plan whose
rewards end below the floor solves the first problem. Any other, with one more step, solves the
second for its cost less the floor.
"""

from dataclasses import replace
from fractions import Fraction

from bddplan.checker.rewrites.preferences import without_preferences
from bddplan.claims import require
from bddplan.pddl.lifted import (
    ALWAYS,
    Arithmetic,
    Comparison,
    Effect,
    Expression,
    Literal,
    Schema,
    Update,
    join,
    negate,
    parts_in,
)
from bddplan.proofs import Floor, Question

BONUS, PAID = Literal(":bonus", ()), Literal(":paid", ())


def around_floor(question: Question, floor: Floor) -> tuple[Question, Question]:
    """What the two proofs inside an `AboveFloor` speak of."""
    problem, goal, shortest = without_preferences(question)
    require(problem.metric and not shortest, "there are no rewards without a metric")
    by_events = {update.target.predicate for update in parts_in(problem.events, Update)}
    rewards: list[Expression] = [BONUS]
    for number in floor.numbers:
        is_measured = number in problem.weights and number in problem.values
        require(is_measured and number[0] not in by_events, "a reward is no part of the cost")
        growth = Arithmetic("-", (Literal(number[0], number[1:]), problem.values[number]))
        rewards.append(Arithmetic("*", (problem.weights[number], growth)))
    require(len(set(floor.numbers)) == len(floor.numbers), "a reward counts twice")
    total = Arithmetic("+", tuple(rewards))
    schemas = [
        _as_bonus(schema) if position in floor.schemas else schema
        for position, schema in enumerate(problem.schemas)
    ]
    rest = replace(
        problem,
        values={**problem.values, BONUS.atom({}): Fraction(0)},
        weights={x: weight for x, weight in problem.weights.items() if x not in floor.numbers},
    )
    too_low = join(True, [goal, Comparison("<", total, floor.value)])
    below = replace(rest, schemas=tuple(schemas), goal=too_low)

    needed = join(True, [goal, Comparison(">=", total, floor.value)])
    surplus = Arithmetic("-", (total, floor.value))
    schemas.append(Schema(PAID.predicate, (), (), needed, (Effect((), ALWAYS, (PAID,)),), surplus))
    unpaid = [x._replace(precondition=join(True, [x.precondition, negate(PAID)])) for x in schemas]
    paid = join(True, [goal, PAID])
    above = replace(rest, schemas=tuple(unpaid), goal=paid)
    return Question(below, too_low, shortest=True), Question(above, paid, shortest=False)


def _as_bonus(schema: Schema) -> Schema:
    counting = Effect((), ALWAYS, (), (Update("increase", BONUS, schema.cost),))
    return schema._replace(cost=Fraction(0), effects=(*schema.effects, counting))
