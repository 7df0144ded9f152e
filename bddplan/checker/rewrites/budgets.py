"""A goal without one of its comparisons. Every plan stays a plan, so every bound carries over."""

from dataclasses import replace
from fractions import Fraction

from bddplan.checker.rewrites.preferences import without_preferences
from bddplan.claims import require
from bddplan.pddl.lifted import (
    ALWAYS,
    Arithmetic,
    Atom,
    Comparison,
    Expression,
    Literal,
    Problem,
    Schema,
    Update,
    conjuncts,
    join,
    parts_in,
)
from bddplan.proofs import Question
from bddplan.semantics.world import COMPARE


def without_budget(question: Question, budget: Comparison) -> Question:
    """What the proof inside a `WithoutBudget` speaks of."""
    question = without_preferences(question)
    parts = conjuncts(question.goal)
    require(budget in parts, "the budget is no part of the goal")
    goal = join(True, [part for part in parts if part != budget])
    return Question(
        _with_fixed_prices(replace(question.problem, goal=goal)), goal, question.shortest
    )


def is_exceeded(question: Question, budget: Comparison, cost: Fraction) -> bool:
    """Whether the budget fails after every plan that costs this much or more."""
    problem = question.problem
    if question.shortest or not problem.metric or len(problem.weights) != 1:
        return False
    [(number, weight)] = problem.weights.items()
    is_whole_cost = all(schema.cost == 0 for schema in problem.schemas) and not any(
        update.target.predicate == number[0] for update in parts_in(problem.events, Update)
    )
    if not is_whole_cost or weight <= 0 or number not in problem.values:
        return False
    spent, least = Literal(number[0], number[1:]), problem.values[number] + cost / weight
    operator, left, right, _ = budget
    if operator in ("<", "<=") and left == spent and isinstance(right, Fraction):
        return not COMPARE[operator](least, right)
    if operator in (">", ">=") and right == spent and isinstance(left, Fraction):
        return not COMPARE[operator](left, least)
    return False


def _with_fixed_prices(problem: Problem) -> Problem:
    """If nothing reads a number of the metric, what a step surely adds to it is the step's cost."""
    changing = {update.target.predicate for update in parts_in(problem.parts, Update)}
    accounts: dict[Atom, Fraction] = {
        number: weight
        for number, weight in problem.weights.items()
        if number in problem.values and number[0] not in problem.read_functions
    }

    def price(update: Update) -> Expression | None:
        operator, target, amount = update
        is_fixed = changing.isdisjoint(number.predicate for number in parts_in(amount, Literal))
        if operator == "increase" and target.atom({}) in accounts and is_fixed:
            return Arithmetic("*", (accounts[target.atom({})], amount))
        return None

    def unpriced(phase: Schema, prices: list[Expression]) -> Schema:
        effects = []
        for effect in phase.effects:
            if effect.condition == ALWAYS and not (effect.variables or effect.choices):
                prices += [x for x in map(price, effect.updates) if x is not None]
                rest = tuple(update for update in effect.updates if price(update) is None)
                effect = effect._replace(updates=rest)
            effects.append(effect)
        return phase._replace(effects=tuple(effects), end=phase.end and unpriced(phase.end, prices))

    def priced(schema: Schema) -> Schema:
        prices = [schema.cost]
        return unpriced(schema, prices)._replace(cost=Arithmetic("+", tuple(prices)))

    return (
        replace(problem, schemas=tuple(map(priced, problem.schemas))) if problem.metric else problem
    )
