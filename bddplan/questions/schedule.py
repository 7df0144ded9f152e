"""One schedule for one goal, with its bound, or why there is none."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan.checker import check_schedule_bound
from bddplan.errors import RefutedError, UnsupportedError
from bddplan.events import Provisional, Stage
from bddplan.pddl.lifted import (
    Constraint,
    Goal,
    Problem,
    Schema,
    Update,
    literals_in,
    parts_in,
)
from bddplan.pddl.metrics import WAY_OUT
from bddplan.proofs import Question
from bddplan.questions.proving.budget import Budget
from bddplan.questions.proving.verifying import within_budget
from bddplan.questions.workspace import Workspace
from bddplan.results import Cause, Result, cost_text, exact_cost
from bddplan.temporal.advances import advances
from bddplan.temporal.moments import grid_unit
from bddplan.temporal.scheduling import Scheduler
from bddplan.temporal.times import happenings_of, timed_plan

# The least seconds for verifying, and the share of the time so far.
BUDGET = (1.0, 0.25)
# An explanation gets this long, and each schedule that it needs this share of that.
EXPLAINING_SECONDS, ATTEMPT_SHARE = 4.0, 0.3

Deadline = Schema | Constraint


def schedule(workspace: Workspace, goal: Goal, causes: bool, alone: bool = True) -> Result:
    problem, options = workspace.problem, workspace.options
    if not options.shortest:
        _refuse_rewards(problem)
    workspace.report(Stage("search"))
    scheduler = Scheduler(problem, goal, options, workspace.report if alone else lambda _: None)
    scheduler.run()
    if not scheduler.is_settled():
        assert scheduler.best
        bound = exact_cost(Fraction(scheduler.bound))
        plan = replace(scheduler.best, lower_bound=bound)
        return Result(status="solved", plan=plan, lower_bound=bound, goal=goal.text)
    result = Result(status="solved", plan=scheduler.best, goal=goal.text)
    result = _verified(
        workspace, goal, result if result.plan else workspace.no_plan_for(goal), scheduler, alone
    )
    if not result.plan and causes and alone:
        workspace.report(Provisional(result, EXPLAINING_SECONDS))
        workspace.report(Stage("explain"))
        end = time.monotonic() + EXPLAINING_SECONDS
        for explained in _missed_deadlines(workspace, goal, result):
            workspace.report(Provisional(result := explained, end - time.monotonic()))
    return result


def _refuse_rewards(problem: Problem) -> None:
    timed = [update.target.atom({}) for update in parts_in(problem.timeline, Update)]
    negative = min([problem.per_time, *problem.penalties.values()]) < 0
    if negative or not problem.weights.keys().isdisjoint(timed) or advances(problem) is None:
        what = "a metric that a step or waiting may improve, where actions overlap"
        raise UnsupportedError(problem.place.locate(f"unsupported: {what}; {WAY_OUT}"))


def _verified(
    workspace: Workspace, goal: Goal, result: Result, scheduler: Scheduler, alone: bool
) -> Result:
    """Only a cheaper schedule that passes the validator refutes the answer."""
    overlap, is_proved = scheduler.overlap, False
    question = Question(workspace.problem, goal.condition, workspace.options.shortest)
    cost = None if result.cost is None else Fraction(result.cost)

    def check(budget: Budget) -> Result:
        nonlocal is_proved
        for unit in dict.fromkeys([None, grid_unit(overlap)]):
            is_proved, suspect = check_schedule_bound(question, cost, unit, budget.tick)
            if suspect is None:
                break
            plan = timed_plan(overlap, goal.condition, happenings_of(overlap, suspect))
            if plan and (cost is None or plan.cost < cost):
                found = f"a schedule costs {cost_text(plan.cost)}"
                raise RefutedError(f"a proof failed its check: {found}")
        return result

    checked = within_budget(workspace, result, check, BUDGET, alone=alone)
    return checked if is_proved else replace(checked, verified=False)


def _missed_deadlines(workspace: Workspace, goal: Goal, verdict: Result) -> Iterator[Result]:
    """If there is a plan without them, all deadlines are blamed, and then each may be let off."""
    problem = workspace.problem
    options = replace(workspace.options, quick=False, anytime=False, gap=None, shortest=False)
    free = tuple(schema._replace(cost=Fraction(0)) for schema in problem.schemas)
    by_time = replace(problem, schemas=free, weights={}, penalties={}, per_time=Fraction(1))

    def without(deadlines: Sequence[Deadline]) -> Scheduler:
        timeline = tuple(
            timed_effect for timed_effect in problem.timeline if timed_effect not in deadlines
        )
        constraints = tuple(
            constraint for constraint in problem.constraints if constraint not in deadlines
        )
        fewer = replace(by_time, timeline=timeline, constraints=constraints, preferences=())
        scheduler = Scheduler(fewer, goal, options, lambda _: None)
        scheduler.run(EXPLAINING_SECONDS * ATTEMPT_SHARE)
        return scheduler

    blamed = _deadlines(replace(problem, goal=goal.condition))
    if not blamed or not (found := without(blamed)).best:
        return
    yield _blaming(verdict, blamed, found)
    for deadline in blamed[::-1] if len(blamed) > 1 else ():
        others = [suspect for suspect in blamed if suspect is not deadline]
        if others and (other := without(others)).best:
            yield _blaming(verdict, blamed := others, other)


def _deadlines(problem: Problem) -> list[Deadline]:
    """The constraints, and the timed effects that take away what some condition needs."""
    conditions = [happening.precondition for happening in problem.happenings]
    conditions += [rule.body for stratum in problem.strata for rule in stratum]
    conditions += [problem.goal] if problem.goal else []
    needed = {(x.predicate, x.positive) for condition in conditions for x in literals_in(condition)}
    closing = [
        timed_effect
        for timed_effect in problem.timeline
        if timed_effect.effects[0].updates
        or any((x.predicate, not x.positive) in needed for x in timed_effect.effects[0].literals)
    ]
    return [*closing, *problem.constraints]


def _blaming(verdict: Result, deadlines: Sequence[Deadline], scheduler: Scheduler) -> Result:
    plan = scheduler.best
    assert plan
    texts = [
        deadline.name if isinstance(deadline, Schema) else deadline.text({})
        for deadline in deadlines
    ]
    when, soonest = cost_text(plan.cost), ", and no sooner" * scheduler.is_settled()
    them = "it" if len(texts) == 1 else "them"
    causes = [
        Cause(f"the deadline {text} is set at {deadline.place}", str(deadline.place))
        for text, deadline in zip(texts, deadlines, strict=True)
    ]
    causes.append(
        Cause(f"without {them}, the goal can be reached at time {when}{soonest}", causes[0].place)
    )
    return replace(
        verdict,
        message=f"{verdict.message}: {' and '.join(texts)} cannot be met",
        causes=tuple(causes),
    )
