"""One schedule for one goal, with its bound, or why there is none."""

import time

from bddplan.errors import UnsupportedError
from bddplan.events import Provisional, Stage
from bddplan.pddl.lifted import (
    Problem,
    Update,
    parts_in,
)
from bddplan.pddl.metrics import WAY_OUT
from bddplan.results import Result
from bddplan.stages.inquiry import Inquiry
from bddplan.temporal.advances import advances
from bddplan.temporal.deadlines import EXPLAINING_SECONDS, missed_deadlines
from bddplan.temporal.scheduling import Scheduler
from bddplan.temporal.verifying import verified_schedule


def schedule(inquiry: Inquiry, causes: bool, alone: bool = True, certify: bool = False) -> Result:
    run, problem = inquiry.run, inquiry.problem
    if not run.options.shortest:
        _refuse_rewards(problem)
    run.report(Stage("search"))
    scheduler = Scheduler(
        problem, inquiry.goal, run.options, run.report if alone else lambda _: None
    )
    scheduler.run()
    race = scheduler.race
    result = race.result(race.best) if race.best else inquiry.no_plan()
    if scheduler.is_settled():
        result = verified_schedule(inquiry, result, scheduler, alone, certify)
    if not result.plan and causes and alone:
        run.report(Provisional(result, EXPLAINING_SECONDS))
        run.report(Stage("explain"))
        end = time.monotonic() + EXPLAINING_SECONDS
        for explained in missed_deadlines(inquiry, result):
            run.report(Provisional(result := explained, end - time.monotonic()))
    return result


def _refuse_rewards(problem: Problem) -> None:
    timed = [update.target.atom({}) for update in parts_in(problem.timeline, Update)]
    negative = min([problem.per_time, *problem.penalties.values()]) < 0
    if negative or not problem.weights.keys().isdisjoint(timed) or advances(problem) is None:
        what = "a metric that a step or waiting may improve, where actions overlap"
        raise UnsupportedError(problem.place.locate(f"unsupported: {what}; {WAY_OUT}"))
