"""The questions about all plans: how many, the cheapest ones, and random ones."""

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import chain

from bddplan.analysis.pipeline import Keep
from bddplan.counting.counting import OptimalPlans
from bddplan.counting.enumeration import Places, Prefix, cheapest_plans
from bddplan.errors import InvalidInputError, UsageError
from bddplan.events import Stage
from bddplan.grounding.forms import Form
from bddplan.pddl.lifted import Goal
from bddplan.portfolio.outcomes import Ending, Solved
from bddplan.portfolio.searches import exact_portfolio
from bddplan.questions.explain.explanation import explain
from bddplan.questions.plan import ranges
from bddplan.questions.proving.verifying import verified
from bddplan.questions.workspace import Workspace
from bddplan.results import Outcome, Result
from bddplan.results.spaces import Count
from bddplan.semantics.steps import State
from bddplan.symbolic.search import Search
from bddplan.task import Path, Task
from bddplan.worker.requests import CountPlans, Enumerate, Sample


def all_plans(
    workspace: Workspace, goal: Goal, question: Enumerate | Sample | CountPlans
) -> Outcome:
    if workspace.options.brave:
        raise UsageError("listing, sampling and counting plans need a known initial state")
    endings = _searches(workspace, goal)
    search, ending = next(endings)
    if not isinstance(ending, Solved):
        verdict = verified(workspace, goal, workspace.no_plan_for(goal), ending.prover)
        if isinstance(question, CountPlans):
            return Count(
                status="unsolvable", message=verdict.message, count=0, verified=verdict.verified
            )
        return explain(workspace, goal, verdict, question.causes)
    if isinstance(question, CountPlans):
        workspace.report(Stage("count"))
        cost = search.space.task.real_cost(ending.bound)
        return Count(status="solved", count=OptimalPlans(search).count, cost=cost)
    best = Result(
        status="solved", plan=workspace.checked_plan(search.space.task, ending.path, goal)
    )
    is_verified = verified(workspace, goal, best, ending.prover, alone=False).verified
    if isinstance(question, Enumerate):
        searches = chain([search], (later_search for later_search, _ in endings))
        result = _report(
            workspace, goal, _cheapest(workspace, goal, question, searches), question.limit
        )
    else:
        result = _report(workspace, goal, _samples(workspace, search, question), question.size)
    return replace(result, verified=is_verified)


def _samples(workspace: Workspace, search: Search, question: Sample) -> Iterator[tuple[Task, Path]]:
    task = search.space.task
    workspace.report(Stage("count"))
    optimal = OptimalPlans(search)
    if optimal.count == math.inf:
        raise InvalidInputError(
            f"{task.name}: cannot sample uniformly from infinitely many optimal "
            "plans: a loop of actions that cost nothing lies on one. Try --shortest"
        )
    workspace.report(Stage("sample"))
    return ((task, task.path(numbers)) for numbers in optimal.sample(question.seed))


def _searches(workspace: Workspace, goal: Goal) -> Iterator[tuple[Search, Ending]]:
    """Finished searches, in ever wider ranges that no path of the optimal cost leaves."""
    ranges.refuse_negative_costs(workspace, goal)
    for task, *_ in workspace.ever_wider(goal.condition, Form(in_one_order=True)):
        portfolio = exact_portfolio(workspace.setting(task, Keep.ALL_PLANS))
        ending = portfolio.run(parallel=False)
        if not isinstance(ending, Solved):
            if ranges.check_events(workspace, goal, None):
                yield portfolio.search, ending
        elif task.escape is not None and (
            way_out := ranges.cheapest(workspace, task, task.escape, ending.bound)
        ):
            ranges.replay_events(workspace, way_out, task)
        elif ranges.check_events(workspace, goal, task.real_cost(ending.bound)):
            yield portfolio.search, ending


def _cheapest(
    workspace: Workspace, goal: Goal, question: Enumerate, searches: Iterable[Search]
) -> Iterator[tuple[Task, Path]]:
    """Where a path leaves a range the listing starts again, wider, without repeating a plan.

    Actions that differ only in their `:vars` also print alike, and give one plan.
    """
    seen, checked = set(), Fraction(-1)
    for search in searches:
        task = search.space.task
        may_repeat = len({action.name for action in task.actions}) < len(task.actions)
        may_repeat |= not workspace.is_classical(goal.condition)
        workspace.report(Stage("enumerate"))
        places = _places(workspace, goal, task) if question.loopless else None
        for path in map(task.path, cheapest_plans(search, places)):
            if path.escapes:
                ranges.replay_events(workspace, path, task)
                break
            if (cost := path.cost * task.cost_unit) > checked:
                if not ranges.check_events(workspace, goal, cost):
                    break
                checked = cost
            steps = tuple(action.name for action in path.actions if action.is_step)
            if steps not in seen:
                seen.update([steps] * may_repeat)
                yield task, path
        else:
            return


def _places(workspace: Workspace, goal: Goal, task: Task) -> Places:
    """A compiled state has monitors and phases, and lacks values that no condition tells apart."""
    if workspace.is_classical(goal.condition):
        return lambda prefix: prefix.state
    dynamics, problem = workspace.validator.dynamics, workspace.problem

    @cache
    def reached(prefix: Prefix) -> frozenset[State]:
        """There are several where `:vars` leave a choice."""
        if prefix.before is None:
            return frozenset([dynamics.settled(dynamics.start())])
        action, states = task.actions[prefix.action], reached(prefix.before)
        if not action.is_step:
            return states
        return frozenset(way.states[-1] for x in states for way in dynamics.steps(x, action.name))

    def place(prefix: Prefix) -> Hashable | None:
        if prefix.before and not task.actions[prefix.action].is_step:
            return None
        return frozenset(
            (atoms, frozenset(item for item in values if not problem.is_account(item[0])))
            for atoms, values in reached(prefix)
        )

    return place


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
