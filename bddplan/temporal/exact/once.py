"""Actions of which no schedule needs a second step with the same objects.

Such a step leaves behind only atoms that nothing deletes, and while it runs, it only takes up room
in some numbers. So all but the first to end can be left out, if no step has a negative cost.
"""

from collections.abc import Iterator
from fractions import Fraction

from bddplan.pddl.lifted import (
    ALWAYS,
    NOTE,
    Arithmetic,
    Comparison,
    Expression,
    Literal,
    Problem,
    Schema,
    Update,
    parts_in,
)
from bddplan.pddl.metrics import updated

SIGNS = {"increase": 1, "decrease": -1}


def lasting_gains(problem: Problem, schema: Schema) -> list[Literal] | None:
    """What its end adds, if it is such an action."""
    if schema.end is None:
        return None
    deleted = {
        literal.predicate
        for happening in problem.happenings
        for effect in happening.effects
        for literal in effect.literals
        if not literal.positive
    }
    gains, moves = list[Literal](), list[list[tuple[Literal, Expression, int]]]()
    for phase in schema.phases():
        moves.append([])
        for effect in phase.effects:
            literals = [x for x in effect.literals if not x.predicate.startswith(NOTE)]
            updates = [x for x in effect.updates if x.target.predicate in problem.read_functions]
            is_certain = effect.condition == ALWAYS and not effect.variables
            if (literals and phase is schema) or ((literals or updates) and not is_certain):
                return None
            gains += literals
            moves[-1] += [(x.target, x.amount, SIGNS.get(x.operator, 0)) for x in updates]
    taken, returned = moves
    is_borrowed = taken == [(number, amount, -sign) for number, amount, sign in returned] and all(
        _is_never_negative(problem, amount) and _hindering(problem, number.predicate) == {sign}
        for number, amount, sign in taken
    )
    return gains if is_borrowed and deleted.isdisjoint(x.predicate for x in gains) else None


def _is_never_negative(problem: Problem, amount: Expression) -> bool:
    """And the same in every state."""
    if isinstance(amount, Literal):
        values = [value for atom, value in problem.values.items() if atom[0] == amount.predicate]
        return amount.predicate not in updated(problem) and min(values, default=-1) >= 0
    return isinstance(amount, Fraction) and amount >= 0


def _hindering(problem: Problem, function: str) -> set[int | None]:
    """The ways in which it may move to make a condition fail. None is any other use of it."""
    hard = [problem.goal, *[happening.precondition for happening in problem.happenings]]
    hard += [x.conditions[0] for x in problem.constraints if x.kind == "always"]
    ways: list[int | None] = []
    for operator, left, right, _ in parts_in(tuple(hard), Comparison):
        slope = {"<": 1, ">": -1}.get(operator[0])
        ways += _slopes(Arithmetic("-", (left, right)), function, slope)
    moves = [x for x in parts_in(problem.parts, Update) if x.target.predicate == function]
    mentions = sum(x.predicate == function for x in parts_in(problem.parts, Literal))
    is_all = mentions == len(ways) + len(moves) and all(x.operator in SIGNS for x in moves)
    is_measured = any(number[0] == function for number in problem.weights)
    return set(ways) if is_all and not is_measured else {None}


def _slopes(expression: Expression, function: str, slope: int | None) -> Iterator[int | None]:
    """One for each place where the function stands."""
    if isinstance(expression, Arithmetic):
        operator, parts = expression
        for position, part in enumerate(parts):
            is_negated = operator == "-" and (position > 0 or len(parts) == 1)
            inner = None if slope is None or operator in "*/" else -slope if is_negated else slope
            yield from _slopes(part, function, inner)
    elif isinstance(expression, Literal) and expression.predicate == function:
        yield slope
