"""`bddplan explain`."""

from pathlib import Path
from typing import Any

import click

from bddplan import api
from bddplan.cli import flags as shared
from bddplan.cli.flags import FILE, PATH, Sectioned, section
from bddplan.cli.invocation import Invocation
from bddplan.cli.streams import emit
from bddplan.cli.summary import verdict_text
from bddplan.formats.explanations import explanation_record, explanation_text
from bddplan.formats.records import to_json
from bddplan.results.explanations import Explanation

EXAMPLES = """\b
Example:
  bddplan explain domain.pddl problem.pddl plan.txt --plot graph.png

Exit codes: 0 explained, 1 the plan is not valid, 31 bad input, 22 memory, 23 time.
"""


@click.command(cls=Sectioned, epilog=EXAMPLES)
@click.argument("files", type=FILE, nargs=-1, metavar="[DOMAIN] PROBLEM PLAN")
@shared.output_flags
@section("Output", ("--plot", "Draw the steps and their order, as .png, .svg or .pdf.", PATH))
@shared.limit_flags
@shared.goal_flag
@shared.shortest_flag
def explain(files: tuple[str, ...], **flags: Any) -> int:
    """Say what each step of any planner's plan is for, and what it waits for."""
    call = Invocation(flags | shared.task_before(files, "plan") | {"given_plan": files[-1]})

    def work() -> int:
        found = api.explain(
            *call.task, Path(files[-1]), call.options, goal=flags["goal"], progress=call.progress
        )
        if not found.valid:
            return call.judge(found, None)
        call.print(f"{explanation_text(found)}{verdict_text(found)}\n")
        if call.as_json:
            emit(to_json(explanation_record(found)) + "\n")
        if flags["plot"]:
            _plot(call, found, Path(flags["plot"]))
        return 0

    return call.run(work)


def _plot(call: Invocation, explanation: Explanation, path: Path) -> None:
    from bddplan.formats import plan_graph, plots

    kind = path.suffix[1:].lower()
    call.files.draw(path, lambda: plots.rendered(plan_graph.graph_figure(explanation), kind))
