"""The planner's schedules and bounds, and the checker's, beside plain search on a grid of time."""

from dataclasses import replace
from fractions import Fraction
from itertools import count, product
from typing import NamedTuple

import pytest

from bddplan import UnsupportedError
from bddplan.checker import check_schedule_bound
from bddplan.events import Improved
from bddplan.grounding.values import ground_values
from bddplan.portfolio.race import Entrant, Race
from bddplan.proofs import ROUNDING, Exhausted, Question
from bddplan.results import Result
from bddplan.semantics.overlap import Overlap
from bddplan.stages.budget import OutOfTimeError
from bddplan.task import INFINITE
from bddplan.temporal import scheduling, verifying
from bddplan.temporal.advances import Advances
from bddplan.temporal.exact.refining import ExactSearch
from tests.running import inquiry_of
from tests.timed_reference import least_metric, metric

# The counted effort of the planner, and the ticks of the checker. Neither depends on the machine.
EFFORT, TICKS = 1.5, 10_000


class Outcome(NamedTuple):
    """`best` is what the grid found. Without it, a bound was compared with nothing."""

    best: Fraction | None
    is_verified: bool


def limited_check(question, bound, proof, _=None, most=TICKS):
    ticks = count()

    def tick():
        if next(ticks) > most:
            raise OutOfTimeError

    return check_schedule_bound(question, bound, proof, tick)


def proves(question, bound, proof, most=300):
    try:
        return limited_check(question, bound, proof, most=most).is_proved
    except OutOfTimeError:
        return False


def precisions(problem):
    """The coarsest, and one that is fine in every way."""
    names = frozenset(schema.name for schema in problem.schemas)
    return Exhausted(values=2), Exhausted(True, names, dict.fromkeys(names, 2), 16, 2)


def searched(inquiry, report=lambda _: None, effort=EFFORT):
    """The race and the exact search, once that has had its effort alone."""
    race = Race(inquiry.options, report, None)
    overlap = Overlap(replace(inquiry.problem, goal=inquiry.goal.condition), False)
    ground = ground_values(overlap.problem)
    exact = ExactSearch(overlap, ground, race, lambda plan: plan and race.offer(plan))
    race.bound = race.bound if exact.task.is_monotone else -INFINITE
    race.enter(Entrant(exact.steps))
    race.run(lambda: race.bound >= race.ceiling or race.counted > effort)
    return race, exact


def scheduled(inquiry, report=lambda _: None):
    """With all searches from the start."""
    scheduler = scheduling.Scheduler(inquiry.problem, inquiry.goal, inquiry.options, report)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scheduling, "ALONE_SECONDS", -1)
        patch.setattr(scheduling, "HEAD_START_SECONDS", 0)
        scheduler.run(EFFORT / 5)
    return scheduler


def is_verified(inquiry, race, exact):
    """Of a race that has settled its task."""
    result = Result(status="solved", plan=race.best)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(verifying, "check_schedule_bound", limited_check)
        return verifying.verified_schedule(inquiry, result, exact, False).verified


def timed_inquiry(files):
    return inquiry_of(files, repeatable=True, verify="always")


def metrics(task, plan):
    """For each action that each step's name may mean."""
    meanings = [[act for act in task.acts if step == f"({act.name})"] for step in plan.steps]
    starts, durations = map(Fraction, plan.starts), [Fraction(x or 0) for x in plan.durations]
    times = list(zip(starts, durations, strict=True))
    return [
        metric(task, [(at, act, lasts) for (at, lasts), act in zip(times, acts, strict=True)])
        for acts in product(*meanings)
    ]


def schedule(task, searching=False):
    """Unless it is `searching`, the exact search works alone, and must decide the task.

    To refuse a metric that seems to improve without limit is a decision too. It is excused where
    the answer depends on ever more steps of one action that run at once.
    """
    inquiry, events, best = timed_inquiry(task.files()), [], least_metric(task)
    question = Question(inquiry.problem, inquiry.problem.goal, False)
    for proof in precisions(inquiry.problem) if best is not None else ():
        assert not proves(question, best + Fraction(1, 1000), proof), f"false, with {proof}"
    try:
        if searching and Advances(inquiry.problem, False).is_monotone:
            scheduler = scheduled(inquiry, events.append)
            race, exact = scheduler.race, scheduler.exact
        else:
            race, exact = searched(inquiry, events.append)
    except UnsupportedError:
        assert any(act.end.flow for act in task.acts)
        return Outcome(best, False)
    for plan in [event.plan for event in events if isinstance(event, Improved)]:
        assert plan.metric in metrics(task, plan)
        gaps = Fraction(len(plan.steps), 50) + ROUNDING
        assert plan.cost <= plan.metric <= Fraction(plan.cost) + gaps
    assert best is None or race.bound <= best
    assert race.bound <= race.ceiling
    verified = race.bound == race.ceiling and is_verified(inquiry, race, exact)
    may_gain = race.bound == -INFINITE and race.counted < EFFORT
    is_crowded = max(exact.precision.copies.values(), default=1) > 2 or task.may_stay_undecided()
    assert verified or searching or may_gain or is_crowded, "it is not decided"
    return Outcome(best, verified)
