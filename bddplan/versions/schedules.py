"""Where actions may overlap: finds a schedule of each version, and tries it on the other.

That can show a difference, though not the shortest. It never shows that there is none.
"""

from dataclasses import replace

from bddplan.pddl.lifted import ALWAYS, Goal
from bddplan.pddl.plans import Step
from bddplan.properties.planning import steps_of
from bddplan.properties.verdicts import step_text
from bddplan.results import Validation, cost_text
from bddplan.results.properties import Diff, Way
from bddplan.semantics.validation.judging import check_plan
from bddplan.semantics.validation.plans import Validator
from bddplan.stages.run import Run
from bddplan.temporal.scheduling import Scheduler
from bddplan.transforms.properties import has_outcomes
from bddplan.versions.clauses import Version

# The search for a schedule gets this long in each version.
SECONDS = 2.0


def telling_schedule(run: Run, old: Version, new: Version) -> Diff | None:
    problems = old.problem, new.problem
    if not all(x.is_timed and not (x.start.unknown or has_outcomes(x)) for x in problems):
        return None
    options = run.aside(shortest=True).options
    for problem in problems:
        scheduler = Scheduler(problem, Goal(problem.goal or ALWAYS, None), options, lambda _: None)
        scheduler.run(SECONDS, any_plan=True)
        if not (plan := scheduler.race.best):
            continue
        steps = steps_of(plan, is_timed=True)
        one, other = (
            check_plan(Validator(x, run.options.shortest), steps, x.goal or ALWAYS)
            for x in problems
        )
        if (one.valid, one.cost) != (other.valid, other.cost):
            found = _difference(steps, one, other)
            return replace(found, message=f"{found.message}; a shorter trace may exist")
    return None


def _difference(steps: list[Step], old: Validation, new: Validation) -> Diff:
    way: Way = "cost"
    if old.cost is not None and new.cost is not None:
        costs = (
            f"{cost_text(old.cost)} in the old version, and {cost_text(new.cost)} in the new one"
        )
        message = f"this schedule costs {costs}"
    else:
        name, fault = ("old", new) if old.valid else ("new", old)
        way = "goal" if fault.failure == "goal" else "only old" if old.valid else "only new"
        message = f"this schedule is a plan only in the {name} version: {fault.message}"
    trace = tuple(map(step_text, steps))
    return Diff(status="solved", same=False, difference=way, message=message, trace=trace)
