"""One schedule for one goal, with its bound, or why there is none."""

import time

from bddplan.events import Provisional, Report, Stage
from bddplan.results import Plan, Result
from bddplan.stages.inquiry import Inquiry
from bddplan.temporal.advances import Advances
from bddplan.temporal.deadlines import EXPLAINING_SECONDS, missed_deadlines
from bddplan.temporal.rewards import race_for_rewards
from bddplan.temporal.scheduling import Scheduler
from bddplan.temporal.verifying import verified_schedule


def schedule(
    inquiry: Inquiry,
    causes: bool,
    alone: bool = True,
    certify: bool = False,
    known: Plan | None = None,
) -> Result:
    run, problem = inquiry.run, inquiry.problem
    run.report(Stage("search"))
    report: Report = run.report if alone else lambda _: None
    if Advances(problem, run.options.shortest).is_monotone:
        scheduler = Scheduler(problem, inquiry.goal, run.options, report)
        if known:
            scheduler.race.offer(known)
        scheduler.run()
        race, exact, loads = scheduler.race, scheduler.exact, scheduler.load_proof()
    else:
        (race, exact), loads = race_for_rewards(inquiry, report), None
    result = race.result(race.best) if race.best else inquiry.no_plan()
    if race.bound >= race.ceiling:
        result = verified_schedule(inquiry, result, exact, alone, certify, loads)
    if not result.plan and causes and alone:
        run.report(Provisional(result, EXPLAINING_SECONDS))
        run.report(Stage("explain"))
        end = time.monotonic() + EXPLAINING_SECONDS
        for explained in missed_deadlines(inquiry, result):
            run.report(Provisional(result := explained, end - time.monotonic()))
    return result
