"""Has the checker confirm a schedule's bound, or that there is no schedule."""

from dataclasses import replace
from fractions import Fraction

from bddplan.checker import check_schedule_bound, fault_in_loads
from bddplan.errors import RefutedError
from bddplan.proofs import Exhausted
from bddplan.proving.verifying import LARGER_BUDGET, certified, within_budget
from bddplan.results import Result, cost_text
from bddplan.stages.budget import Budget
from bddplan.stages.inquiry import Inquiry
from bddplan.temporal.graph import grid_unit
from bddplan.temporal.scheduling import Scheduler
from bddplan.temporal.times import happenings_of, timed_plan

# The least seconds for verifying, and the share of the time so far.
BUDGET = (1.0, 0.25)


def verified_schedule(
    inquiry: Inquiry, result: Result, scheduler: Scheduler, alone: bool, certify: bool = False
) -> Result:
    """Only a cheaper schedule that passes the validator refutes the answer."""
    overlap, is_proved = scheduler.overlap, False
    question, goal = inquiry.question, inquiry.goal
    cost = None if result.cost is None else Fraction(result.cost)

    def check(budget: Budget) -> Result:
        nonlocal is_proved
        if (proof := scheduler.load_proof()) is not None:
            is_proved = fault_in_loads(question, proof, cost, budget.tick) is None
            if is_proved:
                return certified(inquiry, result, proof) if certify else result
        for unit in dict.fromkeys([None, grid_unit(overlap)]):
            is_proved, suspect = check_schedule_bound(question, cost, unit, budget.tick)
            if is_proved and certify:
                return certified(inquiry, result, Exhausted(unit))
            if suspect is None:
                break
            plan = timed_plan(overlap, goal.condition, happenings_of(overlap, suspect))
            if plan and (cost is None or plan.cost < cost):
                found = f"a schedule costs {cost_text(plan.cost)}"
                raise RefutedError(f"a proof failed its check: {found}")
        return result

    terms = BUDGET if scheduler.load_proof() is None else LARGER_BUDGET
    checked = within_budget(inquiry.run, result, check, terms, alone=alone)
    return checked if is_proved else replace(checked, verified=False)
