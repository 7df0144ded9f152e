"""Schedules under a metric that a step may improve. Only the exact search can bound those."""

from dataclasses import replace

from bddplan.errors import UnsupportedError
from bddplan.events import Report, Sized, Unbounded
from bddplan.grounding.values import ground_values
from bddplan.pddl.metrics import WAY_OUT
from bddplan.portfolio.race import Entrant, Race
from bddplan.results import Plan
from bddplan.semantics.overlap import Overlap
from bddplan.stages.inquiry import Inquiry
from bddplan.task import INFINITE
from bddplan.temporal.exact.refining import ExactSearch


def race_for_rewards(inquiry: Inquiry, report: Report) -> tuple[Race, ExactSearch]:
    """The race has a plan and a bound, or has proved that there is no plan."""
    problem, goal = inquiry.problem, inquiry.goal

    def refusal(what: str) -> UnsupportedError:
        return UnsupportedError(problem.place.locate(f"unsupported: {what}; {WAY_OUT}"))

    def offer(plan: Plan | None) -> None:
        if plan is not None:
            race.offer(plan)

    if problem.per_time < 0:
        raise refusal("a metric that waiting may improve")
    report(Unbounded())
    race = Race(inquiry.options, report, goal.text)
    race.bound = -INFINITE
    overlap = Overlap(replace(problem, goal=goal.condition), False)
    ground = ground_values(overlap.problem)
    report(Sized({"fluents": len(ground.task.fluents), "actions": len(ground.steps)}))
    exact = ExactSearch(overlap, ground, race, offer)
    race.enter(Entrant(exact.steps))
    race.run(lambda: race.bound >= race.ceiling)
    if race.bound == -INFINITE:
        raise refusal("a metric that overlapping steps may improve, with no limit to be found")
    if race.best is None and race.bound < INFINITE:
        raise refusal("a metric that overlapping steps may improve, on a task that was not decided")
    return race, exact
