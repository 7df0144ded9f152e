"""Searches without a part of the goal that only limits the metric, until the bound passes that."""

from dataclasses import replace
from fractions import Fraction

from bddplan import checker
from bddplan.errors import RefutedError
from bddplan.planning.entrants import race_for
from bddplan.planning.pipeline import Answer, after_refutation
from bddplan.planning.ranges import Lowering, Searched, ground_unless_lowering, until_in_range
from bddplan.portfolio.outcomes import Bounded, Solved
from bddplan.portfolio.searches import exact_portfolio
from bddplan.proofs import WithoutBudget
from bddplan.proving.prover import Prover
from bddplan.proving.verifying import within_budget
from bddplan.results import Cause, Result, cost_text, exact_cost
from bddplan.stages.analysing import analyse
from bddplan.stages.budget import Budget
from bddplan.stages.grounding import Grounded
from bddplan.stages.inquiry import Inquiry, Reading, ask
from bddplan.stages.plans import checked_plan
from bddplan.stages.run import Run
from bddplan.transforms import budgets
from bddplan.transforms.budgets import Budgeted
from bddplan.worker.requests import Solve


def budget_of(inquiry: Inquiry, request: Solve) -> Budgeted | None:
    """A certificate and a drawing are of the task with its limit, so they get none."""
    is_other = request.certify or request.dot or inquiry.options.shortest
    if is_other or inquiry.problem.events:
        return None
    return budgets.without_budget(inquiry.problem, inquiry.goal.condition)


def by_budget(inquiry: Inquiry, budgeted: Budgeted) -> Answer | Lowering:
    free = ask(Reading(inquiry.run.exact(), budgeted.problem))
    race = race_for(inquiry, Solve(), alone=True)
    run = replace(free.run, report=race.listen)
    try:
        with race.beside():
            grounded = ground_unless_lowering(free)
            if isinstance(grounded, Lowering):
                return grounded
            searched = until_in_range(grounded, lambda wider: _search(run, wider, budgeted))
        return Answer(_checked(inquiry, budgeted, searched))
    except RefutedError as fault:
        return after_refutation(inquiry, fault, certify=False)


def _search(run: Run, grounded: Grounded, budgeted: Budgeted) -> Searched:
    units = budgeted.limit / grounded.task.cost_unit
    ceiling = -(-units // 1) if budgeted.strict else units // 1 + 1
    ending = exact_portfolio(analyse(run, grounded.task), True, max(ceiling, 0)).run()
    if isinstance(ending, Solved) and ending.path.cost >= ceiling:
        ending = Bounded(ending.bound, ending.prover)
    return Searched(grounded, ending)


def _checked(inquiry: Inquiry, budgeted: Budgeted, searched: Searched) -> Result:
    grounded, ending, _ = searched
    result, bound = inquiry.no_plan(), None
    if isinstance(ending, Solved):
        plan = checked_plan(inquiry, grounded.task, ending.path)
        result = Result(status="solved", plan=plan, goal=inquiry.goal.text)
        bound = Fraction(plan.cost)
    elif isinstance(ending, Bounded):
        bound = Fraction(grounded.task.real_cost(ending.bound))
        limit, least = (cost_text(exact_cost(cost)) for cost in (budgeted.limit, bound))
        cause = Cause(
            f"the goal limits the cost to {limit}, and no plan costs less than {least}",
            str(budgeted.comparison.place),
        )
        result = replace(result, causes=(cause,), conflict=None)

    def check(budget: Budget) -> Result:
        subject = checker.without_budget(inquiry.question, budgeted.comparison)
        proof = Prover(grounded, budget, subject).unchecked_proof(bound, ending.prover)
        indirect = WithoutBudget(budgeted.comparison, bound, proof)
        Prover(inquiry, budget).check(indirect, bound if result.plan else None)
        return result

    return within_budget(inquiry.run, result, check)
