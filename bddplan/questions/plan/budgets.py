"""Searches without a part of the goal that only limits the metric, until the bound passes that."""

from contextlib import AbstractContextManager
from dataclasses import replace
from fractions import Fraction

from bddplan.analysis.pipeline import Keep
from bddplan.checker import without_budget
from bddplan.events import Report
from bddplan.pddl.lifted import Goal
from bddplan.portfolio.outcomes import Bounded, Ending, Solved
from bddplan.portfolio.searches import exact_portfolio
from bddplan.proofs import WithoutBudget
from bddplan.questions.plan.ranges import until_in_range
from bddplan.questions.proving.budget import Budget
from bddplan.questions.proving.prover import Prover
from bddplan.questions.proving.verifying import within_budget
from bddplan.questions.workspace import Workspace
from bddplan.results import Cause, Result, cost_text, exact_cost
from bddplan.task import Task
from bddplan.transforms.budgets import Budgeted
from bddplan.worker.requests import Brief


def by_budget(
    workspace: Workspace, goal: Goal, budgeted: Budgeted, helped: AbstractContextManager[Report]
) -> Result:
    """While it is `helped`, another search may find a plan first."""
    options = replace(workspace.options, quick=False, anytime=False, gap=None)
    free = Workspace(Brief(budgeted.problem, options), workspace.report)
    rest = free.one_goal(())

    def search(task: Task) -> Ending:
        units = budgeted.limit / task.cost_unit
        ceiling = -(-units // 1) if budgeted.strict else units // 1 + 1
        setting = replace(free.setting(task, Keep.ONE_PLAN), report=report)
        ending = exact_portfolio(setting, True, max(ceiling, 0)).run()
        too_dear = isinstance(ending, Solved) and ending.path.cost >= ceiling
        return (
            Bounded(ending.bound, ending.prover)
            if too_dear and isinstance(ending, Solved)
            else ending
        )

    with helped as report:
        task, ending = until_in_range(free, rest, search)
    result, bound = workspace.no_plan_for(goal), None
    if isinstance(ending, Solved):
        plan = workspace.checked_plan(task, ending.path, goal)
        result, bound = Result(status="solved", plan=plan, goal=goal.text), Fraction(plan.cost)
    elif isinstance(ending, Bounded):
        bound = Fraction(task.real_cost(ending.bound))
        limit, least = (cost_text(exact_cost(cost)) for cost in (budgeted.limit, bound))
        cause = Cause(
            f"the goal limits the cost to {limit}, and no plan costs less than {least}",
            str(budgeted.comparison.place),
        )
        result = replace(result, causes=(cause,), conflict=None)

    def check(budget: Budget) -> Result:
        subject = without_budget(workspace.question(goal), budgeted.comparison)
        proof = Prover(free, rest, budget, subject).unchecked_proof(bound, ending.prover)
        indirect = WithoutBudget(budgeted.comparison, bound, proof)
        Prover(workspace, goal, budget).check(indirect, bound if result.plan else None)
        return result

    return within_budget(workspace, result, check)
