"""`bddplan diff`."""

from pathlib import Path
from typing import Any

import click

from bddplan import comparing
from bddplan.cli import flags as shared
from bddplan.cli.deadline import within
from bddplan.cli.flags import FILE, Sectioned
from bddplan.cli.invocation import Invocation
from bddplan.cli.streams import EXIT_CODES, emit, say
from bddplan.formats.records import to_json
from bddplan.formats.verdicts import comparison_record
from bddplan.pddl.files import load
from bddplan.results import cost_text
from bddplan.results.properties import Diff

EXAMPLES = """\b
Examples:
  bddplan diff old-domain.pddl domain.pddl problem.pddl
  bddplan diff old/domain.pddl old/p01.pddl domain.pddl p01.pddl
  bddplan diff old/p01.pddl p01.pddl        each with the domain beside it

Exit codes: 0 the same, 1 different, 23 or 22 at a limit, 34 where it cannot tell.
"""


@click.command(cls=Sectioned, epilog=EXAMPLES)
@click.argument("files", type=FILE, nargs=-1, metavar="OLD_DOMAIN [OLD_PROBLEM] NEW_DOMAIN PROBLEM")
@shared.output_flags
@shared.limit_flags
@shared.verify_flag
@shared.shortest_flag
def diff(files: tuple[str, ...], **flags: Any) -> int:
    """Say whether two versions behave alike, and what tells them apart."""
    if len(files) not in (2, 3, 4):
        raise click.UsageError(
            "expected two domains and a problem, or a domain and a problem twice"
        )
    call, paths = Invocation(flags | {"domain": files[0], "problem": None}), list(map(Path, files))

    def work() -> int:
        old: comparing.Files = paths[0] if len(paths) == 2 else (paths[0], paths[1])
        new: comparing.Files = paths[1] if len(paths) == 2 else (paths[-2], paths[-1])
        if len(paths) == 3:
            # A pipe can be read only once.
            with within(call.options.time_limit, "the time limit was reached while it was read"):
                problem = load(paths[2], "problem")
            old, new = (paths[0], problem), (paths[1], problem)
        figures = call.as_json or not flags["quiet"]
        comparison = comparing.diff(old, new, call.options, figures=figures, progress=call.progress)
        call.print(f"{comparison}\n")
        emit(to_json(comparison_record(comparison)) + "\n" if call.as_json else "")
        if not flags["quiet"] and (line := _figures_text(comparison)):
            say(line)
        return EXIT_CODES[comparison.limit or comparison.status] or int(not comparison.same)

    return call.run(work)


def _figures_text(comparison: Diff) -> str:
    pairs = zip(("optimal cost", "reachable states"), comparison.old, comparison.new, strict=True)
    return "; ".join(
        f"{name}: {cost_text(old)}" + f" before, {cost_text(new)} now" * (old != new)
        for name, old, new in pairs
        if old is not None and new is not None
    )
