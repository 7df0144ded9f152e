"""`bddplan check`."""

from typing import Any

import click

from bddplan.batch.checking import check_all, github_annotations
from bddplan.cli import flags as shared
from bddplan.cli.flags import Sectioned
from bddplan.cli.invocation import Invocation
from bddplan.cli.streams import EXIT_CODES, say
from bddplan.formats.annotations import annotation

EXAMPLES = """\b
Examples:
  bddplan check domain.pddl problem.pddl
  bddplan check domain.pddl
  bddplan check models/ --format github

Exit codes: 0 no finding, 1 only warnings, 31 an error, 34 unsupported PDDL.
"""


@click.command(cls=Sectioned, epilog=EXAMPLES)
@click.argument("paths", type=shared.FILE, nargs=-1, required=True, metavar="PATH...")
@shared.format_flag
@shared.output_flags
@shared.limit_flags
def check(paths: tuple[str, ...], **flags: Any) -> int:
    """Report errors and likely mistakes, without searching."""
    if flags["format"] and flags["as_json"]:
        raise click.UsageError("--format and --json exclude each other")
    call = Invocation(flags | {"domain": paths[0], "problem": None})

    def work() -> int:
        review = check_all(paths, call.options, progress=call.progress)
        text = "".join(f"{finding}\n" for finding in review.findings)
        call.print(github_annotations(review) if flags["format"] == "github" else text)
        call.print_json(review)
        if review.message and flags["format"] == "github":
            # GitHub obeys any line of either stream, and the message has names of files.
            call.print(annotation("error", "", review.message) + "\n")
        elif review.message:
            say(review.message)
        return EXIT_CODES[review.status] or int(bool(review.findings))

    return call.run(work)
