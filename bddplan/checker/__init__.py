"""All that is trusted: plans, policies and proofs, judged on the problem as written."""

from fractions import Fraction
from typing import TYPE_CHECKING

from bddplan.pddl.lifted import Problem
from bddplan.proofs import Question, Tick

if TYPE_CHECKING:
    from bddplan.checker.schedules.search import Finding


def no_step_lowers_the_metric(problem: Problem) -> bool:
    """False if the checker cannot show that from the text of the problem."""
    from bddplan.checker import signs

    return signs.no_step_lowers_the_metric(problem)


def check_schedule_bound(
    question: Question, bound: Fraction | None, unit: Fraction | None, tick: Tick
) -> "Finding":
    """Tries to prove that no schedule costs less than `bound`, or without one, that there is none.

    `unit` is a hint: a grid of time that all durations may fit.
    """
    from bddplan.checker.schedules.search import check_bound

    return check_bound(question, bound, unit, tick)
