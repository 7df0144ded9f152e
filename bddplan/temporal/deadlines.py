"""Which deadlines leave no schedule, and when the goal could be reached without them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan.pddl.lifted import Constraint, Problem, Schema, literals_in
from bddplan.results import Cause, Result, cost_text
from bddplan.stages.inquiry import Inquiry
from bddplan.temporal.scheduling import Scheduler

# An explanation gets this long, and each schedule that it needs this share of that.
EXPLAINING_SECONDS, ATTEMPT_SHARE = 4.0, 0.3

Deadline = Schema | Constraint


def missed_deadlines(inquiry: Inquiry, verdict: Result) -> Iterator[Result]:
    """If there is a plan without them, all deadlines are blamed, and then each may be let off."""
    problem, goal = inquiry.problem, inquiry.goal
    options = replace(inquiry.run.exact().options, shortest=False)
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
    if not blamed or not (found := without(blamed)).race.best:
        return
    yield _blaming(verdict, blamed, found)
    for deadline in blamed[::-1] if len(blamed) > 1 else ():
        others = [suspect for suspect in blamed if suspect is not deadline]
        if others and (other := without(others)).race.best:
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
    plan = scheduler.race.best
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
