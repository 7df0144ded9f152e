"""The questions about all plans: how many, the cheapest ones, and random ones."""

import math
from collections.abc import Iterable

from bddplan.analysis.pipeline import Keep
from bddplan.errors import InvalidInputError, UsageError
from bddplan.messages.events import Stage
from bddplan.messages.questions import CountPlans, Enumerate, Sample
from bddplan.pddl.lifted import Goal
from bddplan.planner.explanation import explain
from bddplan.planner.workspace import Workspace
from bddplan.portfolio.searches import exact_portfolio
from bddplan.queries.counting import OptimalPlans
from bddplan.queries.enumeration import cheapest_plans
from bddplan.results import Count, Outcome, Result
from bddplan.task import Task


def all_plans(
    workspace: Workspace, goal: Goal, question: Enumerate | Sample | CountPlans
) -> Outcome:
    if workspace.options.brave:
        raise UsageError("listing, sampling and counting plans need a known initial state")
    setting = workspace.setting(workspace.task_for(goal.condition), Keep.ALL_PLANS)
    portfolio = exact_portfolio(setting)
    if portfolio.run(parallel=False) is None:
        if isinstance(question, CountPlans):
            return Count(status="unsolvable", message="there is no plan", count=0)
        return explain(workspace, goal, question.causes)
    search = portfolio.search
    task = search.space.task
    if isinstance(question, Enumerate):
        workspace.report(Stage("enumerate"))
        plans = _distinct(task, cheapest_plans(search, question.loopless))
        return _report(workspace, task, goal, plans, question.limit)
    workspace.report(Stage("count"))
    optimal = OptimalPlans(search)
    if isinstance(question, CountPlans):
        return Count(status="solved", count=optimal.count, cost=task.real_cost(int(search.best)))
    if optimal.count == math.inf:
        raise InvalidInputError(
            f"{task.name}: cannot sample uniformly from infinitely many optimal "
            "plans: a loop of actions that cost nothing lies on one. Try --shortest"
        )
    workspace.report(Stage("sample"))
    return _report(workspace, task, goal, optimal.sample(question.seed), question.size)


def _distinct(task: Task, plans: Iterable[list[int]]) -> Iterable[list[int]]:
    """Actions that differ only in their `:vars` print alike, and give one plan."""
    names = [action.name for action in task.actions]
    if len(set(names)) == len(names):
        yield from plans
        return
    seen = set()
    for numbers in plans:
        if (steps := tuple(names[number] for number in numbers)) not in seen:
            seen.add(steps)
            yield numbers


def _report(
    workspace: Workspace, task: Task, goal: Goal, plans: Iterable[list[int]], limit: int | None
) -> Result:
    first, listed = None, 0
    for listed, numbers in enumerate(plans, 1):
        plan = workspace.checked_plan(task, task.path(numbers), goal)
        workspace.report(plan)
        first = first or plan
        if listed == limit:
            return Result(status="solved", plan=first, goal=goal.text)
    message = f"there {'is only 1 plan' if listed == 1 else f'are only {listed} plans'}"
    return Result(status="solved", message=message, plan=first, goal=goal.text)
