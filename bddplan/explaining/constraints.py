"""Which of a problem's constraints rule out every plan."""

from collections.abc import Sequence
from dataclasses import replace

from bddplan.analysis.conflicts import minimal_conflict
from bddplan.planning.ranges import Searched, ground_or_refuse, until_in_range
from bddplan.portfolio.outcomes import Solved
from bddplan.portfolio.searches import exact_portfolio
from bddplan.results import Cause
from bddplan.stages.analysing import analyse
from bddplan.stages.grounding import Grounded
from bddplan.stages.inquiry import Inquiry, Reading


def guilty_constraints(inquiry: Inquiry) -> tuple[Cause, ...]:
    """A minimal set of constraints that rules out every plan, if there is one without them."""
    constraints, run = inquiry.problem.constraints, inquiry.run.aside()

    def search(grounded: Grounded) -> Searched:
        return Searched(grounded, exact_portfolio(analyse(run, grounded.task)).run(parallel=False))

    def possible(numbers: Sequence[int]) -> bool:
        problem = replace(inquiry.problem, constraints=tuple(constraints[n] for n in numbers))
        grounded = ground_or_refuse(Inquiry(Reading(run, problem), inquiry.goal))
        return isinstance(until_in_range(grounded, search).ending, Solved)

    numbers = minimal_conflict(range(len(constraints)), possible) if possible([]) else []
    company = "is one of those that together rule" if len(numbers) > 1 else "rules"
    return tuple(
        Cause(
            f"the constraint {guilty.text({})} ({guilty.place}) {company} out every plan",
            str(guilty.place),
        )
        for guilty in map(constraints.__getitem__, numbers)
    )
