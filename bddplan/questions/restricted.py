"""The best plan without some steps, or with them. Any solver answers it, as an ordinary problem."""

import re
from collections.abc import Callable
from dataclasses import replace

from bddplan import checker
from bddplan.claims import FalseClaimError
from bddplan.errors import PlannerError, UsageError
from bddplan.events import Event, Improved, Provisional
from bddplan.options import Restriction
from bddplan.pddl.lifted import Goal, atom_from
from bddplan.pddl.restrictions import AVOIDED, USED, breach
from bddplan.results import Plan, Result
from bddplan.stages.inquiry import Inquiry, Reading
from bddplan.transforms.restrictions import restricted


def under(written: Inquiry, restriction: Restriction, solve: Callable[[Inquiry], Result]) -> Result:
    """The restriction has been read. No answer shows the predicates that stand for it."""
    if written.options.reader == "tarski":
        raise UsageError("--avoid and --use need bddplan's own reader")
    problem = restricted(written.problem, written.goal.condition, restriction)
    try:
        checker.verify_restricted(problem, written.question, restriction)
    except FalseClaimError as error:
        raise PlannerError(f"a fault of the planner: {error}") from None

    def report(event: Event) -> None:
        if isinstance(event, Improved):
            _require_kept(restriction, event.plan)
        elif isinstance(event, Provisional) and isinstance(event.outcome, Result):
            event = event._replace(outcome=_as_asked(restriction, event.outcome))
        written.run.report(event)

    assert problem.goal is not None
    run = replace(written.run, report=report, restriction=restriction)
    inquiry = Inquiry(Reading(run, problem), Goal(problem.goal, written.goal.text))
    return _as_asked(restriction, solve(inquiry))


def _require_kept(restriction: Restriction, plan: Plan) -> None:
    if fault := breach(restriction, list(map(atom_from, plan.steps))):
        raise PlannerError(f"the plan that was found failed its check: {fault}")


def _as_asked(restriction: Restriction, result: Result) -> Result:
    def reworded(text: str) -> str:
        text = re.sub(
            rf"(?:needs )?\(not \({AVOIDED}(\d+)[^()]*\)\)(?:, which .*)?",
            lambda found: f"is ruled out by --avoid {restriction.avoid[int(found[1])]}",
            text,
        )
        return re.sub(rf"\({USED}(\d+)\)", lambda x: f"--use {restriction.use[int(x[1])]}", text)

    if plan := result.plan:
        _require_kept(restriction, plan)
        start = plan.initial_state and tuple(x for x in plan.initial_state if AVOIDED not in x)
        plan = replace(plan, initial_state=start)
    message = result.message and reworded(result.message)
    return replace(
        result,
        plan=plan,
        message=message and message.replace("no plan", "no plan under the restriction", 1),
        conflict=result.conflict and tuple(map(reworded, result.conflict)),
        causes=tuple(replace(cause, text=reworded(cause.text)) for cause in result.causes),
    )
