"""All that is trusted: plans, policies and proofs, judged on the problem as written."""

from bddplan.pddl.lifted import Problem


def no_step_lowers_the_metric(problem: Problem) -> bool:
    """False if the checker cannot show that from the text of the problem."""
    from bddplan.checker import signs

    return signs.no_step_lowers_the_metric(problem)
