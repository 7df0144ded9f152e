"""The questions about all plans: how many, the cheapest ones, and random ones."""

import math
from collections.abc import Iterable, Iterator

from bddplan.analysis.pipeline import Keep
from bddplan.errors import InvalidInputError, UsageError
from bddplan.messages.events import Stage
from bddplan.messages.questions import CountPlans, Enumerate, Sample
from bddplan.pddl.lifted import Goal
from bddplan.planner import extended
from bddplan.planner.explanation import explain
from bddplan.planner.workspace import Workspace
from bddplan.portfolio.outcomes import Solved
from bddplan.portfolio.searches import exact_portfolio
from bddplan.queries.counting import OptimalPlans
from bddplan.queries.enumeration import cheapest_plans
from bddplan.results import Outcome, Result
from bddplan.results.spaces import Count
from bddplan.search.symbolic import Search
from bddplan.task import INFINITE, Path, Task


def all_plans(
    workspace: Workspace, goal: Goal, question: Enumerate | Sample | CountPlans
) -> Outcome:
    if workspace.options.brave:
        raise UsageError("listing, sampling and counting plans need a known initial state")
    if isinstance(question, Enumerate):
        return _cheapest(workspace, goal, question)
    search = _solved(workspace, goal)
    if search is None:
        if isinstance(question, CountPlans):
            return Count(status="unsolvable", message=workspace.no_plan, count=0)
        return explain(workspace, goal, question.causes)
    task = search.space.task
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
    paths = map(task.path, optimal.sample(question.seed))
    return _report(workspace, goal, ((task, path) for path in paths), question.size)


def _solved(workspace: Workspace, goal: Goal) -> Search | None:
    """A search that has found an optimal plan, in ranges that no path of that cost leaves."""
    if not workspace.is_classical(goal.condition):
        extended.refuse_negative_costs(workspace, goal)
    while True:
        task = workspace.task_for(goal.condition)
        portfolio = exact_portfolio(workspace.setting(task, Keep.ALL_PLANS))
        ending = portfolio.run(parallel=False)
        path = ending.path if isinstance(ending, Solved) else None
        way_out = None
        if path and task.escape is not None:
            way_out = extended.cheapest(workspace, task, task.escape, path.cost)
        if way_out is None:
            extended.check_events(workspace, goal, path.cost if path else INFINITE)
            return portfolio.search if path else None
        extended.widen(workspace, way_out)


def _cheapest(workspace: Workspace, goal: Goal, question: Enumerate) -> Result:
    def plans(search: Search | None) -> Iterator[tuple[Task, Path]]:
        """Where a path leaves a range the listing starts again, wider, without repeating a plan.

        Actions that differ only in their `:vars` also print alike, and give one plan.
        """
        seen, checked = set(), -1
        while search:
            task = search.space.task
            may_repeat = len({action.name for action in task.actions}) < len(task.actions)
            workspace.report(Stage("enumerate"))
            for path in map(task.path, cheapest_plans(search, question.loopless)):
                if path.escapes:
                    break
                if path.cost > checked:
                    extended.check_events(workspace, goal, checked := path.cost)
                steps = tuple(action.name for action in path.actions)
                if steps not in seen:
                    seen.update([steps] * (may_repeat or task.escape is not None))
                    yield task, path
            else:
                return
            extended.widen(workspace, path)
            search = _solved(workspace, goal)

    first = _solved(workspace, goal)
    if first is None:
        return explain(workspace, goal, question.causes)
    return _report(workspace, goal, plans(first), question.limit)


def _report(
    workspace: Workspace, goal: Goal, plans: Iterable[tuple[Task, Path]], limit: int | None
) -> Result:
    first, listed = None, 0
    for listed, (task, path) in enumerate(plans, 1):
        plan = workspace.checked_plan(task, path, goal)
        workspace.report(plan)
        first = first or plan
        if listed == limit:
            return Result(status="solved", plan=first, goal=goal.text)
    message = f"there {'is only 1 plan' if listed == 1 else f'are only {listed} plans'}"
    return Result(status="solved", message=message, plan=first, goal=goal.text)
