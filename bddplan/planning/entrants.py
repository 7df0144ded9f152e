"""Which searches race beside grounding and the portfolio. To add one, enter it here."""

from collections.abc import Iterator

from bddplan.planning import few_states, plain_values
from bddplan.planning.widths import Width
from bddplan.portfolio.race import Race
from bddplan.stages.inquiry import Inquiry
from bddplan.worker.requests import Solve


def race_for(inquiry: Inquiry, request: Solve, alone: bool) -> Race:
    """An entrant's answer ends the worker, so there is none unless the goal is `alone`.

    For a task that is very wide, the race has already run until it is worth grounding.
    """
    options = inquiry.options
    race = Race(options, inquiry.run.report, inquiry.goal.text)
    if alone and options.direction == "auto" and not (options.repeats or request.dot):
        race.enter(few_states.entrant(inquiry, race, request.certify))
    if alone and plain_values.suits(inquiry.written):
        race.enter(plain_values.entrant(inquiry.written, race, request.certify))
    width = Width(inquiry, alone and options.direction == "auto" and not request.dot)
    if width.is_wide:
        race.enter(width.entrant(_on_schemas(inquiry, race, width, request.certify)))
        race.run(until=lambda: width.may_ground)
    return race


def _on_schemas(inquiry: Inquiry, race: Race, width: Width, certify: bool) -> Iterator[float]:
    """It is loaded with its first step, which most tasks end before."""
    from bddplan.planning.on_schemas import steps

    yield from steps(inquiry, race, width, certify)
