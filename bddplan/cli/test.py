"""`bddplan test`."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, cast

import click

from bddplan.batch.property_files import Suite, property_files, read_property_file
from bddplan.batch.testing import named, run_suite
from bddplan.cli import flags as shared
from bddplan.cli.deadline import within
from bddplan.cli.flags import FILE, PATH, Sectioned, section
from bddplan.cli.streams import EXIT_CODES, emit, say
from bddplan.errors import BddplanError, UsageError
from bddplan.formats.destinations import check_destinations
from bddplan.formats.files import write_whole
from bddplan.formats.records import failed, to_json, to_record
from bddplan.formats.verdicts import annotations_of, error_annotation, to_junit, verdict_record
from bddplan.options import Options
from bddplan.pddl.files import Input, paths_read
from bddplan.results import Status
from bddplan.results.properties import Verdict, Verdicts

EXAMPLES = """\b
Examples:
  bddplan test properties.toml
  bddplan test models/ --time-limit 60 --junit junit.xml

Exit codes: 0 all hold, 1 one fails, 31 an error in a file. If one is left open:
23 by the time limit, 22 by the memory limit, 34 by PDDL that it cannot take.
"""
BROKEN = ("invalid", "error")


@click.command(cls=Sectioned, epilog=EXAMPLES)
@click.argument("files", type=FILE, nargs=-1, required=True, metavar="FILE...")
@shared.format_flag
@section(
    "Output",
    ("--json as_json", "Print a line of JSON for each check of each problem.", shared.SWITCH),
    ("--junit", "The verdicts for a CI server.", PATH),
    ("-q --quiet", "Print only the checks that do not hold.", shared.SWITCH),
)
@shared.limit_flags
@shared.verify_flag
@section("Task", ("--sequential", "Run durative actions one at a time.", shared.SWITCH))
def test(files: tuple[str, ...], **flags: Any) -> int:
    """Check what is believed of a model. Limits hold for each problem."""
    if flags["as_json"] and flags["format"]:
        raise click.UsageError("--json and --format exclude each other")
    options, verdicts, told = shared.options_from(flags), list[Verdict](), set[str]()
    try:
        suites = _suites(files, options, flags["junit"])
    except BddplanError as error:
        emit(to_json(to_record(failed(error))) + "\n" if flags["as_json"] else "")
        if flags["format"] != "github":
            raise
        emit(error_annotation(str(error)) + "\n")
        return EXIT_CODES[error.status]
    for verdict in _verdicts(suites, options):
        verdicts.append(verdict)
        _show(verdict, flags, told)
    if not flags["quiet"]:
        say(Verdicts(tuple(verdicts)).summary)
    if flags["junit"]:
        write_whole(Path(flags["junit"]), to_junit(verdicts))
    return _exit_code(verdicts)


def _suites(files: Sequence[str], options: Options, junit: str | None) -> list[Suite]:
    """Every file is read before any check runs."""
    with within(options.time_limit, "the files of properties were not read within the time limit"):
        paths = property_files(list(map(Path, files)))
        suites = [suite for path in paths for suite in read_property_file(path)]
    inputs = [path for x in suites for path in paths_read(x.problem, None, x.domain)]
    inputs += [Path(y.value.name) for x in suites for y in x.checks if isinstance(y.value, Input)]
    check_destinations([("--junit", Path(junit))] if junit else [], paths + inputs)
    return suites


def _verdicts(suites: Sequence[Suite], options: Options) -> Iterator[Verdict]:
    """An error in one problem's files leaves all its checks open."""
    for suite in suites:
        try:
            yield from run_suite(suite, options, None)
        except UsageError:
            raise
        except BddplanError as error:
            verdict = Verdict(status=cast(Status, error.status), message=str(error))
            yield from (named(verdict, check, suite) for check in suite.checks)


def _show(verdict: Verdict, flags: dict[str, Any], told: set[str]) -> None:
    """Many checks may share a warning or an error, which is shown once."""
    errors = [verdict.message or ""] * (verdict.status in BROKEN)
    news = [text for text in (*verdict.warnings, *errors) if text not in told]
    told.update(news)
    if flags["format"] == "github":
        # GitHub obeys any line of either stream, so the user's text appears only escaped.
        emit("".join(f"{line}\n" for line in annotations_of(verdict, news)))
        return
    if flags["as_json"]:
        emit(to_json(verdict_record(verdict)) + "\n")
    elif not (errors or (verdict and flags["quiet"])):
        emit(f"{verdict}\n")
    for text in news:
        say(text)
    if errors and (unchecked := f"the checks of {verdict.path} are left open") not in told:
        told.add(unchecked)
        say(unchecked)


def _exit_code(verdicts: Sequence[Verdict]) -> int:
    codes = [EXIT_CODES[verdict.status] for verdict in verdicts if verdict.status in BROKEN]
    codes += [1 for verdict in verdicts if verdict.holds is False]
    codes += [EXIT_CODES[verdict.limit or verdict.status] for verdict in verdicts]
    return next(filter(None, codes), 0)
