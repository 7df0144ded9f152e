"""`bddplan check`."""

from typing import Any

import click

from bddplan import api
from bddplan.cli import flags as shared
from bddplan.cli.flags import Sectioned
from bddplan.cli.invocation import Invocation
from bddplan.cli.streams import EXIT_CODES, say
from bddplan.errors import InvalidInputError
from bddplan.results.reviews import Finding, Review

EXAMPLES = """\b
Examples:
  bddplan check domain.pddl problem.pddl
  bddplan check domain.pddl

Exit codes: 0 no finding, 1 only warnings, 31 an error, 34 unsupported PDDL.
"""


@click.command(cls=Sectioned, epilog=EXAMPLES)
@shared.task_arguments
@shared.output_flags
@shared.limit_flags
def check(**flags: Any) -> int:
    """Report errors and likely mistakes, without searching."""
    call = Invocation(flags)

    def work() -> int:
        try:
            review = api.check(*call.task, call.options, progress=call.progress)
        except InvalidInputError as error:
            name, _, text = str(error).partition(": ")
            review = Review(status="invalid", findings=(Finding(f"{name}:1:1", "error", text),))
        call.print("".join(f"{finding}\n" for finding in review.findings))
        call.print_json(review)
        if review.message:
            say(review.message)
        return EXIT_CODES[review.status] or int(bool(review.findings))

    return call.run(work)
