"""When the planner may count on an `over all` condition. An action of no duration needs none."""

from fractions import Fraction

from bddplan.pddl.lifted import (
    Arithmetic,
    Condition,
    Expression,
    Literal,
    Problem,
    Schema,
    conjuncts,
)
from bddplan.pddl.metrics import updated


def always_lasts(problem: Problem, schema: Schema) -> bool:
    """Whether the text shows that it takes time. It takes none only if a limit leaves no more."""
    changing = updated(problem)

    def is_positive(expression: Expression) -> bool:
        if isinstance(expression, Fraction):
            return expression > 0
        if isinstance(expression, Arithmetic):
            return expression.operator != "-" and all(map(is_positive, expression.parts))
        values = [v for atom, v in problem.values.items() if atom[0] == expression.predicate]
        return expression.predicate not in changing and all(value > 0 for value in values)

    lows = [limit.right for limit in schema.limits if "<" not in limit.operator]
    highs = [limit.right for limit in schema.limits if ">" not in limit.operator]
    return any(map(is_positive, lows)) or all(map(is_positive, highs))


def firm_parts(problem: Problem, schema: Schema) -> list[Condition]:
    """The literals of its invariant that no start of an action with an invariant can make true.

    The happenings of one instant may be taken in any order. With such starts last, these literals
    hold just before this one, if it takes time, and they cannot fail for a moment until the instant
    of its end.
    """
    derived = {rule.head.predicate for stratum in problem.strata for rule in stratum}
    made = {
        (literal.predicate, literal.positive)
        for other in problem.schemas
        if conjuncts(other.invariant)
        for effect in other.effects
        for literal in effect.literals
    }
    literals = [part for part in conjuncts(schema.invariant) if isinstance(part, Literal)]
    return [
        x for x in literals if x.predicate not in derived and (x.predicate, x.positive) not in made
    ]
