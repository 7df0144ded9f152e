"""The planner's schedules and bounds, and the checker's, beside plain search on a grid of time."""

from fractions import Fraction
from itertools import count
from typing import NamedTuple

import pytest

from bddplan import UnsupportedError
from bddplan.checker import check_schedule_bound
from bddplan.events import Improved
from bddplan.proofs import Question
from bddplan.questions import schedule as answer
from bddplan.results import Result
from bddplan.stages.budget import OutOfTimeError
from bddplan.temporal import scheduling, verifying
from tests.running import inquiry_of
from tests.timed_reference import least_metric, metric

# The counted effort of the planner, and the ticks of the checker. Neither depends on the machine.
EFFORT, TICKS = 0.15, 3_000


class Outcome(NamedTuple):
    """`best` is what the grid found. Without it, a bound was compared with nothing."""

    best: Fraction | None = None
    is_settled: bool = False
    is_verified: bool = False


def limited_check(question, bound, unit, _=None):
    ticks = count()

    def tick():
        if next(ticks) > TICKS:
            raise OutOfTimeError

    return check_schedule_bound(question, bound, unit, tick)


def proves(question, bound, unit):
    try:
        return limited_check(question, bound, unit).is_proved
    except OutOfTimeError:
        return False


def scheduled(inquiry, report=lambda _: None, searching=False):
    """If it is `searching`, the search for plans begins at once."""
    scheduler = scheduling.Scheduler(inquiry.problem, inquiry.goal, inquiry.options, report)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scheduling, "ALONE_SECONDS", -1 if searching else EFFORT * 0.75)
        scheduler.run(EFFORT)
    return scheduler


def is_verified(inquiry, scheduler):
    """Of a scheduler that has settled its task."""
    result = Result(status="solved", plan=scheduler.race.best)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(verifying, "check_schedule_bound", limited_check)
        return verifying.verified_schedule(inquiry, result, scheduler, False).verified


def timed_inquiry(files):
    return inquiry_of(files, repeatable=True, verify="always")


def schedule(task, searching=False):
    inquiry, events, best = timed_inquiry(task.files()), [], least_metric(task)
    question = Question(inquiry.problem, inquiry.problem.goal, False)
    # Most tasks do not fit the grid of 2, and the checker must notice that.
    for unit in (None, Fraction(1), Fraction(2)) if best is not None else ():
        assert not proves(question, best + Fraction(1, 1000), unit), f"a false proof, on {unit}"
    try:
        answer._refuse_rewards(inquiry.problem)
    except UnsupportedError:
        assert any(act.start.rate for act in task.acts)
        return Outcome()
    scheduler = scheduled(inquiry, events.append, searching)
    acts = {f"({act.name})": act for act in task.acts}
    for plan in [event.plan for event in events if isinstance(event, Improved)]:
        spans = zip(plan.starts, plan.steps, plan.durations, strict=True)
        steps = [(Fraction(at), acts[step], Fraction(lasts or 0)) for at, step, lasts in spans]
        assert metric(task, steps) == plan.metric
        assert plan.cost <= plan.metric <= Fraction(plan.cost) + Fraction(len(steps), 50)
    assert best is None or scheduler.race.bound <= best
    is_settled = scheduler.is_settled()
    return Outcome(best, is_settled, is_settled and is_verified(inquiry, scheduler))
