"""`bddplan distances`."""

import contextlib
import json
from dataclasses import replace
from typing import Any

import click

from bddplan.cli import flags as shared
from bddplan.cli.flags import NUMBER, Sectioned, section
from bddplan.cli.invocation import Invocation
from bddplan.cli.streams import emit
from bddplan.events import Labelled
from bddplan.results import Cost, Outcome, cost_text, counted
from bddplan.worker.requests import Label, one_goal
from bddplan.worker.supervisor import ask


@click.command(cls=Sectioned, epilog="Example: bddplan distances problem.pddl --json --sample 1000")
@shared.task_arguments
@section(
    "Output",
    ("--json as_json", "Print each state as one JSON object.", shared.SWITCH),
    ("-q --quiet", "No statistics or progress. Warnings and errors remain.", shared.SWITCH),
)
@section(
    "Sample",
    ("--sample", "N states drawn uniformly from all reachable ones.", NUMBER),
    ("--seed", "With --sample; the default is 0.", {"type": int, "metavar": "S"}),
)
@shared.limit_flags
@shared.goal_flag
@shared.shortest_flag
@shared.search_flags
def distances(**flags: Any) -> int:
    """Print each reachable state with its distance and its best steps."""
    if flags["seed"] is not None and not flags["sample"]:
        raise click.UsageError("--seed needs --sample")
    line = _json_line if flags["as_json"] else _plain_line
    # Every line of the output is a state, so how the run ends goes to standard error.
    call = Invocation(flags | {"as_json": False})
    question = Label(one_goal(flags["goal"]), flags["sample"], flags["seed"] or 0)

    def work() -> int:
        count = 0
        with contextlib.closing(ask(*call.task, call.options, question, call.progress)) as replies:
            for reply in replies:
                if isinstance(reply, Labelled):
                    call.clear()
                    emit("".join([line(*row) for row in reply.rows]))
                    count += len(reply.rows)
        assert isinstance(reply, Outcome)
        return call.conclude(replace(reply, lower_bound=None), counted(count, "state"))

    return call.run(work)


def _json_line(state: tuple[str, ...], distance: Cost | None, best: tuple[str, ...]) -> str:
    cost = "null" if distance is None else cost_text(distance)
    return f'{{"state": {json.dumps(state)}, "distance": {cost}, "best": {json.dumps(best)}}}\n'


def _plain_line(state: tuple[str, ...], distance: Cost | None, best: tuple[str, ...]) -> str:
    cost = "inf" if distance is None else cost_text(distance)
    return f"{cost}\t{' '.join(state)}\t{' '.join(best)}\n"
