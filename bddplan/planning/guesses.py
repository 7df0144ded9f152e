"""Looks for a plan in one part of a sequential problem, by whichever search suits the part."""

import time

from bddplan.events import Improved
from bddplan.planning import plain_values
from bddplan.portfolio.searches import improving_portfolio
from bddplan.results import Plan
from bddplan.stages.analysing import analyse
from bddplan.stages.grounding import ground
from bddplan.stages.inquiry import Inquiry
from bddplan.stages.plans import checked_plan
from bddplan.stages.rewriting import rewrite
from bddplan.task import FALSE, Path

# Once a part has a plan, better ones are looked for this share of its time.
IMPROVING_SHARE = 0.25


def search_part(part: Inquiry, seconds: float) -> None:
    """It reports each better plan, and gives up after about so many seconds."""
    end = time.monotonic() + seconds

    def announce(plan: Plan) -> None:
        nonlocal end
        part.run.report(Improved(plan, part.goal.text))
        end = min(end, time.monotonic() + seconds * IMPROVING_SHARE * (not part.options.quick))

    if plain_values.suits(part):
        for plan in plain_values.plans(part):
            if plan:
                announce(plan)
            if time.monotonic() >= end:
                break
    elif (task := ground(part := rewrite(part)).task).goal != FALSE:

        def announce_path(path: Path) -> None:
            if not path.escapes:
                announce(checked_plan(part, task, path))

        portfolio = improving_portfolio(analyse(part.run, task), announce_path)
        while not portfolio.is_over() and time.monotonic() < end:
            portfolio.step()
