"""Which searches race beside grounding and the portfolio. To add one, enter it here."""

from bddplan.planning import few_states, plain_values
from bddplan.portfolio.race import Race
from bddplan.stages.inquiry import Inquiry
from bddplan.worker.requests import Solve


def race_for(inquiry: Inquiry, request: Solve, alone: bool) -> Race:
    """An entrant's answer ends the worker, so there is none unless the goal is `alone`."""
    options = inquiry.options
    race = Race(options, inquiry.run.report, inquiry.goal.text)
    if alone and options.direction == "auto" and not (options.repeats or request.dot):
        race.enter(few_states.entrant(inquiry, race, request.certify))
    if alone and plain_values.suits(inquiry.written):
        race.enter(plain_values.entrant(inquiry.written, race, request.certify))
    return race
