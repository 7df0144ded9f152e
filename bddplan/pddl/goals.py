"""Reads formulas that replace a problem's goal."""

from collections.abc import Callable, Sequence

from bddplan.errors import InvalidInputError, UnsupportedError
from bddplan.pddl.conditions import ConditionReader
from bddplan.pddl.files import Input
from bddplan.pddl.lifted import TOTAL_COST, Comparison, Goal, Literal, Problem, parts_in
from bddplan.pddl.sexpr import read_expressions
from bddplan.pddl.source import decode
from bddplan.pddl.tree import invalid, node_text
from bddplan.pddl.vocabulary import Vocabulary


def read_goals(
    problem: Problem, replacements: Sequence[Input], warn: Callable[[str], None]
) -> list[Goal]:
    """The formulas in the replacements, or without any, the problem's own goal."""
    if not replacements:
        if problem.goal is None:
            raise InvalidInputError(problem.place.locate("the problem has no (:goal ...)"))
        return [Goal(problem.goal, None)]
    conditions, goals = ConditionReader(Vocabulary.of(problem, warn)), []
    for replacement in replacements:
        top = read_expressions(decode(replacement))
        if not top:
            raise invalid(top, "expected a goal formula in parentheses")
        goals += [Goal(conditions.read(node, {}), node_text(node)) for node in top]
    for function in parts_in(tuple(parts_in(tuple(goals), Comparison)), Literal):
        if function.predicate == TOTAL_COST and problem.counts_cost_apart:
            message = "unsupported: a further goal that reads total-cost; put it into the problem"
            raise UnsupportedError(function.place.locate(message))
    return goals
