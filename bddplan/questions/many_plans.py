"""The questions about all plans: how many, the cheapest ones, and random ones."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

from bddplan.counting.counting import OptimalPlans
from bddplan.counting.searches import cheapest_first, samples, searches
from bddplan.errors import UsageError
from bddplan.events import Stage
from bddplan.explaining.explanation import explain
from bddplan.portfolio.outcomes import Solved
from bddplan.proving.verifying import verified
from bddplan.results import Outcome, Result
from bddplan.results.spaces import Count
from bddplan.stages.inquiry import Inquiry
from bddplan.stages.plans import checked_plan
from bddplan.task import Path, Task
from bddplan.worker.requests import CountPlans, Enumerate, Sample


def all_plans(inquiry: Inquiry, request: Enumerate | Sample | CountPlans) -> Outcome:
    if inquiry.options.brave:
        raise UsageError("listing, sampling and counting plans need a known initial state")
    finished = searches(inquiry)
    (grounded, ending, _), search = first = next(finished)
    if not isinstance(ending, Solved):
        verdict = verified(grounded, inquiry.no_plan(), ending.prover)
        if isinstance(request, CountPlans):
            return Count(
                status="unsolvable", message=verdict.message, count=0, verified=verdict.verified
            )
        return explain(grounded, verdict, request.causes)
    if isinstance(request, CountPlans):
        inquiry.run.report(Stage("count"))
        cost = search.space.task.real_cost(ending.bound)
        return Count(status="solved", count=OptimalPlans(search).count, cost=cost)
    best = Result(status="solved", plan=checked_plan(inquiry, search.space.task, ending.path))
    is_verified = verified(grounded, best, ending.prover, alone=False).verified
    if isinstance(request, Enumerate):
        plans = cheapest_first(chain([first], finished), request.loopless)
        result = _report(inquiry, plans, request.limit)
    else:
        result = _report(inquiry, samples(inquiry.run, search, request.seed), request.size)
    return replace(result, verified=is_verified)


def _report(inquiry: Inquiry, plans: Iterable[tuple[Task, Path]], limit: int | None) -> Result:
    first, listed = None, 0
    for listed, (task, path) in enumerate(plans, 1):
        plan = checked_plan(inquiry, task, path)
        inquiry.run.report(plan)
        first = first or plan
        if listed == limit:
            return Result(status="solved", plan=first, goal=inquiry.goal.text)
    message = f"there {'is only 1 plan' if listed == 1 else f'are only {listed} plans'}"
    return Result(status="solved", message=message, plan=first, goal=inquiry.goal.text)
