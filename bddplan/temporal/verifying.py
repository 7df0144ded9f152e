"""Has the checker confirm a schedule's bound, or that there is no schedule."""

from dataclasses import replace
from fractions import Fraction

from bddplan.checker import check_schedule_bound, fault_in_loads
from bddplan.effort import finished
from bddplan.errors import RefutedError
from bddplan.proofs import Exhausted, LoadProof, TimedProof
from bddplan.proving.verifying import LARGER_BUDGET, certified, within_budget
from bddplan.results import Result, cost_text
from bddplan.stages.budget import Budget
from bddplan.stages.inquiry import Inquiry
from bddplan.temporal.exact.graph import Taken
from bddplan.temporal.exact.refining import ExactSearch
from bddplan.temporal.times import happenings_of, timed_plan

# The least seconds for verifying, and the share of the time so far.
BUDGET = (2.0, 0.25)


def verified_schedule(
    inquiry: Inquiry,
    result: Result,
    exact: ExactSearch,
    alone: bool,
    certify: bool = False,
    loads: LoadProof | None = None,
) -> Result:
    """Only a cheaper schedule that passes the validator refutes the answer.

    A proof by `loads` is tried first.
    """
    proof: TimedProof | None = None
    cost = None if result.cost is None else Fraction(result.cost)

    def check(budget: Budget) -> Result:
        nonlocal proof
        is_enough = loads and fault_in_loads(inquiry.question, loads, cost, budget.tick) is None
        proof = loads if is_enough else _exhausted(inquiry, exact, cost, budget)
        return certified(inquiry, result, proof) if proof and certify else result

    checked = within_budget(
        inquiry.run, result, check, LARGER_BUDGET if loads else BUDGET, alone=alone
    )
    return checked if proof else replace(checked, verified=False)


def _exhausted(
    inquiry: Inquiry, exact: ExactSearch, cost: Fraction | None, budget: Budget
) -> Exhausted | None:
    """The checker prunes less than the search did, so it may need a finer graph."""
    overlap, goal = exact.task.overlap, inquiry.goal.condition
    proof: Exhausted | None = exact.proof
    while proof:
        is_proved, suspect, its_cost = check_schedule_bound(
            inquiry.question, cost, proof, budget.tick
        )
        if suspect is None:
            return proof if is_proved else None
        plan = timed_plan(overlap, goal, happenings_of(overlap, suspect))
        if plan is not None and (cost is None or plan.cost < cost):
            raise RefutedError(f"a proof failed its check: a schedule costs {cost_text(plan.cost)}")
        script = [Taken(*label) for label in suspect if not isinstance(label, Fraction)]
        proof = finished(exact.refined(proof, script, its_cost), budget.tick)
    return None
