"""`bddplan policy`."""

from typing import Any

import click

from bddplan import api
from bddplan.cli import flags as shared
from bddplan.cli.flags import PATH, Sectioned, section
from bddplan.cli.invocation import Invocation
from bddplan.options import GUARANTEES
from bddplan.results import cost_text, counted
from bddplan.results.policies import Policy


@click.command(cls=Sectioned, epilog="Example: bddplan policy problem.pddl --guarantee strong")
@shared.task_arguments
@shared.guarantee_flag
@shared.universal_flag
@section(
    "Output",
    ("--plan-file", "Also write the policy there.", PATH),
    ("--dot", "Draw a small policy for Graphviz.", PATH),
)
@shared.output_flags
@shared.limit_flags
@shared.verify_flag
@shared.goal_flag
@shared.shortest_flag
@shared.search_flags
def policy(**flags: Any) -> int:
    """Find rules that reach the goal whatever the outcomes, or prove that there are none."""
    call = Invocation(flags)

    def work() -> int:
        result = api.policy(
            *call.task,
            call.options,
            guarantee=flags["guarantee"] or GUARANTEES[0],
            universal=flags["universal"],
            goal=flags["goal"],
            dot=bool(flags["dot"]),
            progress=call.progress,
        )
        try:
            call.print(str(result.policy or ""))
            call.print_json(result)
        finally:
            if result.policy:
                call.files.write_plan(str(result.policy))
        return call.conclude(result, _describe(result.policy) if result.policy else None)

    return call.run(work)


def _describe(found: Policy) -> str:
    cost = "" if found.cost is None else f", cost {cost_text(found.cost)}"
    return f"{found.guarantee.replace('-', ' ')} policy: {counted(len(found.rules), 'rule')}{cost}"
