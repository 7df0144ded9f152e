"""The commands that ask about a model: `count` and `explore`."""

import math
from typing import Any

import click

from bddplan import api
from bddplan.cli import flags as shared
from bddplan.cli.flags import Sectioned
from bddplan.cli.invocation import Invocation
from bddplan.results import cost_text
from bddplan.results.spaces import Exploration


@click.command(cls=Sectioned, epilog="Example: bddplan count domain.pddl problem.pddl --quiet")
@shared.task_arguments
@shared.output_flags
@shared.limit_flags
@shared.verify_flag
@shared.goal_flag
@shared.shortest_flag
@shared.search_flags
def count(**flags: Any) -> int:
    """Print the exact number of optimal plans, or 'infinite'."""
    call = Invocation(flags)

    def work() -> int:
        result = api.count(*call.task, call.options, goal=flags["goal"], progress=call.progress)
        if result.count is not None:
            call.print(f"{'infinite' if result.count == math.inf else result.count}\n")
        call.print_json(result)
        headline = None if result.cost is None else f"optimal cost {cost_text(result.cost)}"
        return call.conclude(result, headline)

    return call.run(work)


@click.command(cls=Sectioned, epilog="Example: bddplan explore problem.pddl --plot layers.png")
@shared.task_arguments
@shared.output_flags
@shared.picture_flags
@shared.limit_flags
@shared.goal_flag
@shared.shortest_flag
@shared.brave_flag
@shared.search_flags
def explore(**flags: Any) -> int:
    """Count the reachable states and the dead ends."""
    call = Invocation(flags)

    def work() -> int:
        found = api.explore(
            *call.task,
            call.options,
            goal=flags["goal"],
            dot=bool(flags["dot"]),
            progress=call.progress,
        )
        if found.status == "solved":
            call.print(_findings(found))
        call.print_json(found)
        return call.conclude(found)

    return call.run(work)


def _findings(found: Exploration) -> str:
    lines = [
        f"reachable states: {found.reachable_states}",
        f"layers: {len(found.stats.layers)}",
        f"goal reachable: {'yes' if found.goal_reachable else 'no'}",
        f"dead ends: {found.dead_ends}",
    ]
    if found.dead_end_path is not None:
        way = " ".join(found.dead_end_path) or "the initial state is one"
        lines.append(f"shortest way into a dead end: {way}")
    lines.append(f"actions that never apply: {' '.join(found.unused_schemas or ['none'])}")
    lines += [f"  {name}: {why}" for name, why in (found.blockers or {}).items()]
    return "\n".join([*lines, ""])
