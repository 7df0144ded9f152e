"""The second stage: a problem with preferences becomes one that has only costs."""

from bddplan.pddl.lifted import ALWAYS, Goal
from bddplan.stages.inquiry import Inquiry, Reading


def rewrite(inquiry: Inquiry) -> Inquiry:
    """Its plans end with steps that settle the preferences, which `plans.py` takes off again."""
    if inquiry.origin or not inquiry.problem.all_preferences:
        return inquiry
    from bddplan.transforms.preferences import as_costs

    problem = as_costs(inquiry.problem, inquiry.goal.condition, inquiry.options.shortest).problem
    goal = Goal(problem.goal or ALWAYS, inquiry.goal.text)
    return Inquiry(Reading(inquiry.run, problem), goal, inquiry)
