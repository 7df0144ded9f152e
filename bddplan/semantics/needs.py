"""All that a step needs in order to apply, as conditions: also that what it reads is defined."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from math import prod

from bddplan.pddl.lifted import (
    ALWAYS,
    Arithmetic,
    Comparison,
    Condition,
    Effect,
    Expression,
    Literal,
    Problem,
    Quantified,
    Schema,
    Variable,
    conjuncts,
    join,
    negate,
    parts_in,
)
from bddplan.semantics.world import bindings

ADDING = ("increase", "decrease")


def has_plain_steps(problem: Problem) -> bool:
    """Whether there is one start, and a step goes one way, exactly where its `needs` hold."""
    names = {(schema.name, len(schema.parameters)) for schema in problem.schemas}
    wider = problem.events or problem.timeline or problem.constraints or problem.all_preferences
    is_plain = not (wider or problem.start.unknown or problem.start.constraints)
    return is_plain and len(names) == len(problem.schemas) and all(map(_is_plain, problem.schemas))


def needs(problem: Problem, schema: Schema) -> list[Condition]:
    """For a problem with plain steps."""
    found = list(conjuncts(schema.precondition))
    found += _defined(problem, schema.cost) if problem.metric else ()
    for effect in schema.effects:
        for need in _of_effect(problem, effect):
            found.append(Quantified(True, effect.variables, need) if effect.variables else need)
    return found


def is_always_defined(problem: Problem, item: Expression) -> bool:
    """A number that has a value at the start never loses it."""
    if isinstance(item, Fraction):
        return True
    if isinstance(item, Arithmetic):
        divides = item.operator == "/" and not all(
            isinstance(x, Fraction) and x for x in item.parts[1:]
        )
        return not divides and all(is_always_defined(problem, part) for part in item.parts)
    variables = list({term: None for term in item.terms if isinstance(term, Variable)})
    if prod(len(variable.type.objects) for variable in variables) > len(problem.values):
        return False
    return all(item.atom(binding) in problem.values for binding in bindings(variables, {}))


def is_always_decided(problem: Problem, condition: Condition) -> bool:
    """Whether its opposite holds wherever it does not."""
    sides = [side for test in parts_in(condition, Comparison) for side in (test.left, test.right)]
    return all(is_always_defined(problem, side) for side in sides)


def _is_plain(schema: Schema) -> bool:
    """Two updates that do not both add might give one number two values."""
    updates = [(effect, update) for effect in schema.effects for update in effect.updates]
    counts = Counter(update.target.predicate for _, update in updates)
    are_apart = all(
        counts[update.target.predicate] == 1 and set(effect.variables) <= set(update.target.terms)
        for effect, update in updates
        if update.operator not in ADDING
    )
    return are_apart and not (schema.end or schema.hidden or any(x.choices for x in schema.effects))


def _of_effect(problem: Problem, effect: Effect) -> Iterator[Condition]:
    condition = effect.condition
    if not is_always_decided(problem, condition):
        yield join(False, [condition, negate(condition)])
    for operator, target, amount in effect.updates:
        result = (
            amount
            if operator == "assign"
            else Arithmetic("/" if operator == "scale-down" else "+", (target, amount))
        )
        for need in _defined(problem, result):
            yield need if condition == ALWAYS else join(False, [negate(condition), need])


def _defined(problem: Problem, expression: Expression) -> Iterator[Condition]:
    """It names no number that is sure to have a value, so that an account stays unread."""
    if is_always_defined(problem, expression):
        return
    if isinstance(expression, Literal):
        yield Comparison("=", expression, expression, expression.place)
    elif isinstance(expression, Arithmetic):
        yield from (need for part in expression.parts for need in _defined(problem, part))
        for divisor in expression.parts[1:] if expression.operator == "/" else ():
            yield Comparison("!=", divisor, Fraction(0))
