"""What no path needs: numbers that are past the goal for good, and some repeated steps.

Where no step has a negative cost, take an action that changes only two things. Its end adds atoms
that are never deleted. Its start moves some numbers in a direction that no condition welcomes, and
its end moves them back. Without a step of it whose atoms hold by its end anyway, every state has
the same atoms and no worse numbers. So in some cheapest schedule, none starts while its atoms hold,
and no instance has two steps.
"""

from fractions import Fraction

from bddplan.checker.signs import Ranges, guards_in
from bddplan.pddl.lifted import (
    ALWAYS,
    NOTE,
    Arithmetic,
    Atom,
    Comparison,
    Expression,
    Literal,
    Problem,
    Schema,
    Update,
    parts_in,
)


def sole_purpose(problem: Problem, schema: Schema) -> list[Literal] | None:
    """The atoms that its end adds, if it is such an action."""
    if not schema.end:
        return None
    (at_start, lent), (added, returned) = (_changes(problem, phase) for phase in schema.phases())
    every = [effect for happening in problem.happenings for effect in happening.effects]
    undone = {x.predicate for effect in every for x in effect.literals if not x.positive}
    if at_start != [] or added is None or any(x.predicate in undone for x in added):
        return None
    if len(lent) != len(returned):
        return None
    changing = {update.target.predicate for effect in every for update in effect.updates}
    for there, back in zip(lent, returned, strict=True):
        is_undone = {there.operator, back.operator} == {"increase", "decrease"}
        if not is_undone or there[1:] != back[1:] or not _is_size(problem, there.amount, changing):
            return None
        if not _is_unwelcome(problem, there.target.predicate, there.operator == "increase"):
            return None
    return added


def points_of_no_return(problem: Problem, ranges: Ranges) -> list[tuple[Atom, int, Fraction]]:
    """Each number times its sign never falls, and the goal needs it to be at most the value."""
    found = []
    for greater, lesser in guards_in(problem.goal or ALWAYS):
        least, most = ranges.of(lesser).low, ranges.of(greater).high
        for number, sign, value in (lesser, 1, most), (greater, -1, least):
            if isinstance(number, Literal) and value is not None:
                operator = "increase" if sign > 0 else "decrease"
                if all(
                    update.operator == operator and ranges.of(update.amount).is_never_negative
                    for update in parts_in(problem.parts, Update)
                    if update.target.predicate == number.predicate
                ):
                    found.append((number.atom({}), sign, sign * value))
    return found


def _changes(problem: Problem, phase: Schema) -> tuple[list[Literal] | None, list[Update]]:
    """Apart from its notes, and numbers that nothing reads. None if it may not be all of them."""
    literals, updates = list[Literal](), list[Update]()
    for effect in phase.effects:
        count = len(literals) + len(updates)
        literals += [x for x in effect.literals if not x.predicate.startswith(NOTE)]
        updates += [x for x in effect.updates if x.target.predicate in problem.read_functions]
        if len(literals) + len(updates) > count and (
            effect.variables or effect.condition != ALWAYS
        ):
            return None, []
    return literals, updates


def _is_size(problem: Problem, amount: Expression, changing: set[str]) -> bool:
    if isinstance(amount, Fraction):
        return amount >= 0
    if not isinstance(amount, Literal) or amount.predicate in changing:
        return False
    sizes = [value for atom, value in problem.values.items() if atom[0] == amount.predicate]
    return bool(sizes) and all(size >= 0 for size in sizes)


def _is_unwelcome(problem: Problem, function: str, rises: bool) -> bool:
    """Wherever the function is named, it is added to, or a hard condition wants the other way."""
    harmless = sum(
        update.target.predicate == function and update.operator in ("increase", "decrease")
        for update in parts_in(problem.parts, Update)
    )
    always = [x.conditions for x in problem.constraints if x.kind == "always"]
    needed = (problem.goal, *always, *[happening.precondition for happening in problem.happenings])
    for comparison in parts_in(needed, Comparison):
        if comparison.operator in ("<", "<=", ">", ">="):
            wants_less = comparison.operator in ("<", "<=")
            harmless += _count(comparison.left, function, wants_less == rises)
            harmless += _count(comparison.right, function, wants_less != rises)
    named = [x for x in parts_in(problem.parts, Literal) if x.predicate == function]
    return harmless == len(named) and all(number[0] != function for number in problem.weights)


def _count(expression: Expression, function: str, is_added: bool) -> int:
    """How often the function is a term of this sum with a plus, or else with a minus."""
    if isinstance(expression, Literal):
        return int(is_added and expression.predicate == function)
    if not isinstance(expression, Arithmetic) or expression.operator not in ("+", "-"):
        return 0
    first, *rest = expression.parts
    is_plus = expression.operator == "+"
    count = _count(first, function, is_added == (is_plus or bool(rest)))
    return count + sum(_count(part, function, is_added == is_plus) for part in rest)
