"""What a task with numbers needs around a search, for the answer to be the real one."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from bddplan.errors import RewardError
from bddplan.explicit.states import States, passes, test_of
from bddplan.grounding.forms import PLAIN, Form
from bddplan.planning.events import replay_events
from bddplan.portfolio.outcomes import Ending, Solved, Unsolvable
from bddplan.portfolio.searches import exact_portfolio
from bddplan.stages.analysing import analyse
from bddplan.stages.grounding import Grounded, ever_wider, ground, negative_cost, without_numbers
from bddplan.stages.inquiry import Inquiry
from bddplan.stages.run import Run
from bddplan.symbolic.search import Search
from bddplan.task import INFINITE, Formula, Path, Task, combine


class Lowering(NamedTuple):
    """A step lowers the metric. The `refusal` names it, for a question that cannot take that."""

    refusal: RewardError


class Searched(NamedTuple):
    """`shown` has the layers of the symbolic search, if that has begun."""

    grounded: Grounded
    ending: Ending
    shown: Search | None = None


def cheapest(run: Run, task: Task, goal: Formula, most: float = INFINITE) -> Path | None:
    """A cheapest way to another goal, if there is one for at most this cost."""
    setting = analyse(run.quiet(), replace(task, goal=goal))
    ending = exact_portfolio(setting, below=most + 1).run(parallel=False)
    return ending.path if isinstance(ending, Solved) and ending.path.cost <= most else None


def ground_unless_lowering(inquiry: Inquiry, form: Form = PLAIN) -> Grounded | Lowering:
    """Where the ranges cannot show that no step lowers the metric, a search must."""
    if refusal := negative_cost(inquiry):
        return Lowering(refusal)
    for grounded in ever_wider(ground(inquiry, form)):
        task, hazards = grounded.task, grounded.compiled.hazards
        path = hazards and cheapest(inquiry.run, task, combine(False, [x for x, _ in hazards]))
        if not path:
            break
        if not path.escapes:
            states = States(task)
            _, state = states.followed(path.actions, states.start)
            return Lowering(max(hazards, key=lambda hazard: passes(test_of(hazard[0]), state))[1])
        replay_events(inquiry, path, task)
    return grounded


def ground_or_refuse(inquiry: Inquiry, form: Form = PLAIN) -> Grounded:
    """For a question that cannot take a step that lowers the metric."""
    grounded = ground_unless_lowering(inquiry, form)
    if isinstance(grounded, Lowering):
        raise grounded.refusal
    return grounded


def until_in_range(narrowest: Grounded, search: Callable[[Grounded], Searched]) -> Searched:
    """Search in ever wider ranges, until the cheapest path is a plan, or there is none."""
    before = None
    for grounded in ever_wider(narrowest):
        searched = search(grounded)
        ending, task = searched.ending, grounded.task
        if not (isinstance(ending, Solved) and ending.path.escapes):
            break
        replay_events(grounded.inquiry, ending.path, task)
        cost = task.real_cost(ending.path.cost)
        if before == cost and (settled := _despite_free_steps(grounded, ending)):
            return searched._replace(ending=settled)
        before = cost
    return searched


def _despite_free_steps(grounded: Grounded, way_out: Solved) -> Ending | None:
    """Free steps may leave every range at one cost, so a higher bound must do without numbers."""
    run, task, loose = grounded.inquiry.run, grounded.task, without_numbers(grounded.inquiry)
    if (least := cheapest(run, loose, loose.goal)) is None:
        return Unsolvable()
    assert task.escape is not None
    bound = max(way_out.bound, task.whole_cost(loose.real_cost(least.cost)))
    plan = cheapest(run, task, combine(True, [task.goal, ~task.escape]), bound)
    return Solved(plan, bound) if plan else None
