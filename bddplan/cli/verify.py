"""`bddplan verify`."""

from pathlib import Path
from typing import Any

import click

from bddplan import api
from bddplan.cli import flags as shared
from bddplan.cli.flags import FILE, Sectioned
from bddplan.cli.invocation import Invocation

EXAMPLES = """\b
Example:
  bddplan problem.pddl --certificate proof.json
  bddplan verify problem.pddl proof.json

Give the same task options as for solving.
Exit codes: 0 verified, 1 not verified, 31 no certificate, 22 memory, 23 time.
"""


@click.command(cls=Sectioned, epilog=EXAMPLES)
@click.argument("files", type=FILE, nargs=-1, metavar="[DOMAIN] PROBLEM CERTIFICATE")
@shared.output_flags
@shared.limit_flags
@shared.goal_flag
@shared.shortest_flag
@shared.brave_flag
@shared.conformant_flag
@shared.restriction_flags
def verify(files: tuple[str, ...], **flags: Any) -> int:
    """Check a certificate against the files, without searching."""
    call = Invocation(flags | shared.task_before(files, "certificate"))

    def work() -> int:
        verdict = api.verify(
            *call.task,
            Path(files[-1]),
            call.options,
            goal=flags["goal"],
            avoid=flags["avoid"],
            use=flags["use"],
            progress=call.progress,
        )
        return call.judge(verdict, verdict.message if verdict.verified else None)

    return call.run(work)
