"""Which searches race beside grounding and the portfolio. To add one, enter it here."""

from collections.abc import Generator

from bddplan.errors import RefutedError
from bddplan.planning import few_states, plain_values
from bddplan.planning.widths import Width
from bddplan.portfolio.race import Race
from bddplan.proving.verifying import withdraw
from bddplan.results import Result
from bddplan.stages.inquiry import Inquiry
from bddplan.worker.requests import Solve

# The search on schemas gets this much processor time before a smaller problem is looked for. It is
# best at first plans.
HEAD_START_SECONDS, QUICK_START_SECONDS = 1.5, 5.0


def race_for(inquiry: Inquiry, request: Solve, alone: bool) -> Race:
    """An entrant's answer ends the worker, so there is none unless the goal is `alone`.

    For a task that is very wide, the race has already run until it is worth grounding.
    """
    options = inquiry.options
    race = Race(options, inquiry.run.report, inquiry.goal.text)
    if request.known:
        race.offer(request.known)
    if alone and options.direction == "auto" and not (options.repeats or request.dot):
        race.enter(few_states.entrant(inquiry, race, request.certify))
    if alone and plain_values.suits(inquiry.written):
        race.enter(plain_values.entrant(inquiry.written, race, request.certify))
    width = Width(inquiry, race, alone and options.direction == "auto" and not request.dot)
    if width.is_wide:
        race.enter(width.entrant(_on_schemas(inquiry, race, width, request.certify)))
        race.run(until=lambda: width.may_ground)
    return race


def head_start(inquiry: Inquiry) -> Result | None:
    """The answer, if the task is very wide and the search on schemas soon finds one."""
    race = Race(inquiry.options, inquiry.run.report, inquiry.goal.text)
    width = Width(inquiry, race, is_wanted=True)
    steps = _on_schemas(inquiry, race, width, certify=False)
    race.enter(entrant := width.entrant(steps))
    seconds = QUICK_START_SECONDS if inquiry.options.quick else HEAD_START_SECONDS
    try:
        # Preparing large tables may take all of that time, so half of it must be counted effort.
        race.run(lambda: width.may_ground or min(race.spent(entrant), 2 * race.counted) > seconds)
    except RefutedError as fault:
        withdraw(inquiry.run, fault)
    steps.close()  # The race is in a reference cycle, which would hold the search's memory.
    return race.answer


def _on_schemas(
    inquiry: Inquiry, race: Race, width: Width, certify: bool
) -> Generator[float, None, None]:
    """It is loaded with its first step, which most tasks end before."""
    from bddplan.planning.on_schemas import steps

    yield from steps(inquiry, race, width, certify)
