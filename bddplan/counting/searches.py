"""Finished searches that keep every plan, and the plans that they give one after another."""

import math
from collections.abc import Hashable, Iterable, Iterator
from fractions import Fraction
from functools import cache

from bddplan.analysis.pipeline import Keep
from bddplan.counting.counting import OptimalPlans
from bddplan.counting.enumeration import Places, Prefix, cheapest_plans
from bddplan.errors import InvalidInputError
from bddplan.events import Stage
from bddplan.grounding.forms import Form
from bddplan.planning.events import check_events, replay_events
from bddplan.planning.ranges import Searched, cheapest, ground_or_refuse
from bddplan.portfolio.outcomes import Solved
from bddplan.portfolio.searches import exact_portfolio
from bddplan.semantics.steps import State
from bddplan.stages.analysing import analyse
from bddplan.stages.grounding import ever_wider
from bddplan.stages.inquiry import Inquiry
from bddplan.stages.run import Run
from bddplan.symbolic.search import Search
from bddplan.task import Path, Task


def searches(inquiry: Inquiry) -> Iterator[tuple[Searched, Search]]:
    """In ever wider ranges that no path of the optimal cost leaves."""
    for grounded in ever_wider(ground_or_refuse(inquiry, Form(in_one_order=True))):
        task = grounded.task
        portfolio = exact_portfolio(analyse(inquiry.run, task, Keep.ALL_PLANS))
        ending, cost = portfolio.run(parallel=False), None
        if isinstance(ending, Solved):
            cost = task.real_cost(ending.bound)
            if task.escape is not None and (
                way_out := cheapest(inquiry.run, task, task.escape, ending.bound)
            ):
                replay_events(inquiry, way_out, task)
                continue
        if check_events(grounded, cost):
            yield Searched(grounded, ending), portfolio.search


def samples(run: Run, search: Search, seed: int) -> Iterator[tuple[Task, Path]]:
    task = search.space.task
    run.report(Stage("count"))
    optimal = OptimalPlans(search)
    if optimal.count == math.inf:
        raise InvalidInputError(
            f"{task.name}: cannot sample uniformly from infinitely many optimal "
            "plans: a loop of actions that cost nothing lies on one. Try --shortest"
        )
    run.report(Stage("sample"))
    return ((task, task.path(numbers)) for numbers in optimal.sample(seed))


def cheapest_first(
    finished: Iterable[tuple[Searched, Search]], loopless: bool
) -> Iterator[tuple[Task, Path]]:
    """Where a path leaves a range the listing starts again, wider, without repeating a plan.

    Actions that differ only in their `:vars` also print alike, and give one plan.
    """
    seen, checked = set(), Fraction(-1)
    for searched, search in finished:
        inquiry, task = searched.grounded.inquiry, search.space.task
        may_repeat = len({action.name for action in task.actions}) < len(task.actions)
        may_repeat |= not inquiry.is_classical
        inquiry.run.report(Stage("enumerate"))
        places = _places(inquiry, task) if loopless else None
        for path in map(task.path, cheapest_plans(search, places)):
            if path.escapes:
                replay_events(inquiry, path, task)
                break
            if (cost := path.cost * task.cost_unit) > checked:
                if not check_events(searched.grounded, cost):
                    break
                checked = cost
            steps = tuple(action.name for action in path.actions if action.is_step)
            if steps not in seen:
                seen.update([steps] * may_repeat)
                yield task, path
        else:
            return


def _places(inquiry: Inquiry, task: Task) -> Places:
    """A compiled state has monitors and phases, and lacks values that no condition tells apart."""
    if inquiry.is_classical:
        return lambda prefix: prefix.state
    dynamics, problem = inquiry.reading.validator.dynamics, inquiry.problem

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
