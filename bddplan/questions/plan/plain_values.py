"""Looks for any plan on plain values, beside a search that is blind to numbers and preferences."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from bddplan.errors import BddplanError, RefutedError
from bddplan.events import Bounded, Event, Provisional, Report
from bddplan.pddl.lifted import NUMBERS, Goal
from bddplan.pddl.plans import Step
from bddplan.proofs import Listed
from bddplan.questions.proving.budget import Budget
from bddplan.questions.proving.prover import Prover
from bddplan.questions.proving.verifying import certified
from bddplan.questions.workspace import Workspace
from bddplan.results import Cost, Plan, Result

if TYPE_CHECKING:
    from bddplan.explicit.numeric.moves import NumericMove

# It begins after this long. Checking its plans may take this share of its time.
DELAY_SECONDS, CHECKING_SHARE = 0.2, 0.15


def suits(workspace: Workspace, goal: Goal) -> bool:
    """Zero must be a bound, as the plans are reported with one."""
    workspace, goal = workspace.as_written(goal)
    problem, options = replace(workspace.problem, goal=goal.condition), workspace.options
    if not options.improves or options.repeatable or not options.uses("greedy"):
        return False
    from bddplan.transforms.signs import Signs

    plain = not (problem.events or problem.start.unknown or any(x.end for x in problem.schemas))
    is_wanted = NUMBERS in problem.extensions or bool(problem.all_preferences)
    return plain and is_wanted and (options.shortest or Signs(problem).no_step_lowers_the_metric())


@contextlib.contextmanager
def values_beside(
    workspace: Workspace, goal: Goal, report: Report, offer: Callable[[Plan], Plan], certify: bool
) -> Iterator[Report]:
    """`offer` hears of each plan, and returns the best of all. One that will do ends the worker.

    The other search should use the report that this gives, so that its bound is known here.
    """
    over, reporting, bounds = threading.Event(), threading.Lock(), list[Cost]([0])
    written, goal = workspace.as_written(goal)

    def listen(event: Event) -> None:
        bounds.extend([event.cost] if isinstance(event, Bounded) else [])
        report(event)

    def work() -> None:
        best = None
        # The other search will meet whatever is wrong with the input, and say it better.
        with contextlib.suppress(BddplanError):
            for plan in () if over.wait(DELAY_SECONDS) else _plans(written, goal):
                with reporting:
                    if over.is_set():
                        return
                    best = offer(plan) if plan else best
                    result = _acceptable(written, goal, best, bounds[-1], certify) if best else None
                    if result is not None:
                        workspace.report(Provisional(result, 0))
                        return

    threading.Thread(target=work, daemon=True).start()
    try:
        yield listen
    finally:
        with reporting:
            over.set()


def _acceptable(
    workspace: Workspace, goal: Goal, plan: Plan, bound: Cost, certify: bool
) -> Result | None:
    """That no plan costs less than nothing needs no search. Any other optimum waits for one."""
    if plan.cost == 0:
        return _free_plan(workspace, goal, plan, certify)
    if bound < plan.cost and workspace.options.accepts(Fraction(plan.cost), Fraction(bound)):
        return Result(
            status="solved",
            plan=replace(plan, lower_bound=bound),
            lower_bound=bound,
            goal=goal.text,
        )
    return None


def _free_plan(workspace: Workspace, goal: Goal, plan: Plan, certify: bool) -> Result | None:
    """None if the checker cannot see that no step lowers the metric: the other search goes on."""
    result, proof = Result(status="solved", plan=plan, goal=goal.text, verified=False), Listed({})
    if workspace.options.verify == "never":
        return result
    try:
        Prover(workspace, goal, Budget()).check(proof, Fraction(0))
    except RefutedError:
        return None
    return replace(certified(workspace, result, proof) if certify else result, verified=True)


def _plans(workspace: Workspace, goal: Goal) -> Iterator[Plan | None]:
    """After each step of work, a better plan or None."""
    from bddplan.explicit.numeric.checked import NumericSearch

    def check(moves: list["NumericMove"]) -> Plan | None:
        real = [move.step for move in moves if move.step.schema.name in search.real]
        steps = [(x.schema.name, *x.instance.objects[: len(x.schema.parameters)]) for x in real]
        cost = workspace.check(list(map(Step, steps)), goal).cost
        return None if cost is None else workspace.plan_of(steps, Fraction(cost), (), goal)

    search, due = (
        NumericSearch(workspace.problem, goal.condition, workspace.options.shortest, check),
        0.0,
    )
    for _ in search.searcher(0):
        if (began := time.monotonic()) < due:
            continue
        plan = search.news()
        due = began + (time.monotonic() - began) / CHECKING_SHARE
        yield plan
