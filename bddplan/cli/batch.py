"""`bddplan batch` and `bddplan report`."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import click

from bddplan.batch.baseline import compare, covered
from bddplan.batch.discovery import Entry, find_problems
from bddplan.batch.exports import to_csv, to_junit, write_certificate
from bddplan.batch.lines import Row, read_rows, row_of
from bddplan.batch.local import run_here, share_cores
from bddplan.batch.store import Store, fingerprint
from bddplan.batch.tasks import BatchTask, prepare
from bddplan.cli import flags as shared
from bddplan.cli.flags import FILE, NUMBER, PATH, SWITCH, Sectioned, section
from bddplan.cli.streams import COMPILING, emit, say, say_styled
from bddplan.errors import InvalidInputError
from bddplan.formats.files import check_writable, write_whole
from bddplan.formats.records import Record, from_json, to_json
from bddplan.native.loading import compile_all
from bddplan.options import GUARANTEES
from bddplan.worker.requests import FindPolicy, Question

QUESTION_FLAGS = (
    "goal",
    "plans",
    "loopless",
    "sample",
    "seed",
    "policy",
    "guarantee",
    "universal",
    "certificate",
    "planner",
)
OTHER_FORMATS = (".pdf", ".png", ".svg", ".jpg", ".csv", ".xlsx", ".docx", ".json", ".md", ".tex")
EXAMPLES = """\b
Examples:
  bddplan batch suite/ --output results.jsonl --time-limit 300 --memory-limit 4G
  bddplan batch models/ --baseline baseline.jsonl --junit junit.xml
"""


@click.command(cls=Sectioned, epilog=EXAMPLES)
@click.argument("paths", type=FILE, nargs=-1, required=True, metavar="PATH...")
@section(
    "Batch",
    ("-o --output", "Results as JSON Lines. A run resumes from it.", PATH),
    ("-j --jobs", "Tasks at once. The default fills the cores.", NUMBER),
    ("--scheduler", "Run the tasks on a Dask cluster.", {"metavar": "ADDRESS"}),
    (
        "--planner",
        "Run another program: it gets {domain}, {problem} and perhaps {plan}.",
        {"metavar": "COMMAND"},
    ),
    ("--baseline", "Compare with earlier results; exit 1 on a regression.", PATH),
    (
        "--size-tolerance",
        "With --baseline, how much a BDD may grow. Use it with --repeatable.",
        {"type": click.FloatRange(min=0), "metavar": "PERCENT"},
    ),
    ("--junit", "The results for a CI server.", PATH),
    ("--csv", "The results for a spreadsheet.", PATH),
)
@shared.output_flags
@shared.limit_flags
@shared.verify_flag
@section(
    "Proof",
    (
        "--certificates certificate",
        "--verify always, and write each proof to FOLDER/TASK.json.",
        {"type": FILE, "metavar": "FOLDER"},
    ),
)
@shared.goal_flag
@shared.shortest_flag
@shared.brave_flag
@shared.conformant_flag
@section("Policy", ("--policy", "Find a policy for each task.", SWITCH))
@shared.guarantee_flag
@shared.universal_flag
@shared.improving_flags
@shared.many_plans_flags
@shared.search_flags
def batch(paths: tuple[str, ...], **flags: Any) -> int:
    """Solve every problem under some files and folders. Limits hold for each task."""
    shared.check_many_plans(flags)
    if flags["size_tolerance"] is not None and not flags["baseline"]:
        raise click.UsageError("--size-tolerance needs --baseline")
    if flags["size_tolerance"] is not None and not shared.options_from(flags).repeats:
        say("warning: BDD sizes vary from run to run; use --repeatable with --size-tolerance")
    make_task = _task_maker(flags)
    entries = find_problems(list(map(Path, paths)))
    before = read_rows(Path(flags["baseline"])) if flags["baseline"] else {}
    before = covered(before, entries, list(map(Path, paths)))
    outputs = [Path(flags[name]) for name in ("output", "junit", "csv") if flags[name]]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InvalidInputError("--output, --junit and --csv need different files")
    for path in outputs:
        check_writable(path, [flags["baseline"], *[entry.problem for entry in entries]])

    rows = _run(entries, make_task, flags)
    regressions, improvements = compare(before, rows, flags["size_tolerance"])
    if shared.options_from(flags).verify == "always":
        unverified = [task for task, row in rows.items() if row.verified is False]
        regressions = dict.fromkeys(unverified, "the proof is not verified") | regressions
    if flags["csv"]:
        write_whole(Path(flags["csv"]), to_csv(rows))
    if flags["junit"]:
        write_whole(Path(flags["junit"]), to_junit(rows, before, regressions))
    if not flags["quiet"]:
        from bddplan.cli.tables import domain_table

        say_styled(domain_table(rows.values()))
    for row in rows.values():
        if row.status in ("invalid", "error"):
            say(f"{row.status}: {row.task}: " + (row.message or "").partition("\n")[0])
    if before or regressions:
        for kind, changes in (("improvement", improvements), ("regression", regressions)):
            for task, change in changes.items():
                say(f"{kind}: {task}: {change}")
        if before and not flags["quiet"]:
            say(f"against the baseline: {len(regressions)} worse, {len(improvements)} better")
    return 1 if regressions else 0


def _task_maker(flags: dict[str, Any]) -> Callable[[Entry], BatchTask]:
    goals = () if flags["goal"] is None else (flags["goal"],)
    question: Question = shared.question_from(flags, goals)._replace(causes=False)
    if flags["policy"] or flags["guarantee"] or flags["universal"]:
        if flags["plans"] or flags["sample"] or flags["certificate"]:
            raise click.UsageError(
                "a policy goes with none of --plans, --sample and --certificates"
            )
        question = FindPolicy(goals, flags["guarantee"] or GUARANTEES[0], flags["universal"])
    asked = {n: flags[n] for n in QUESTION_FLAGS if flags[n] is not None and flags[n] is not False}
    planner: tuple[str, ...] = ()
    if flags["planner"] is not None:
        from bddplan.batch.planners import split_command

        if asked.keys() - {"planner"}:
            raise click.UsageError("--planner finds one plan for each problem's own goal")
        planner = split_command(flags["planner"])
    options = shared.options_from(flags)
    return partial(prepare, options=options, question=question, asked=asked, planner=planner)


def _run(
    entries: Sequence[Entry], make_task: Callable[[Entry], BatchTask], flags: dict[str, Any]
) -> dict[str, Row]:
    """Only a row is kept of each task, so memory does not grow with plans and layers."""
    rows: dict[str, Row] = {}
    with contextlib.ExitStack() as stack:
        store = stack.enter_context(Store(Path(flags["output"]))) if flags["output"] else None
        advance: Callable[[Row], None] = lambda _: None  # noqa: E731
        if not flags["quiet"]:
            from bddplan.cli.tables import progress_bar

            advance = stack.enter_context(progress_bar(len(entries)))

        def unfinished() -> Iterator[BatchTask]:
            for entry in entries:
                task = make_task(entry)
                stored = store and store.tasks.get(entry.name)
                unchanged = stored and stored.fingerprint == fingerprint(task.label)
                if stored and unchanged and stored.row.status != "error":
                    rows[entry.name] = stored.row
                    advance(stored.row)
                else:
                    yield task

        for line in _lines(unfinished(), flags):
            if certificate := line.pop("certificate", None):
                write_certificate(Path(flags["certificate"]), line["task"], certificate)
            if store:
                store.add(line)
            if flags["as_json"]:
                emit(to_json(line) + "\n")
            rows[line["task"]] = (
                store.tasks[line["task"]].row if store else row_of(from_json(to_json(line)))
            )
            advance(rows[line["task"]])
    return {entry.name: rows[entry.name] for entry in entries}


def _lines(tasks: Iterator[BatchTask], flags: dict[str, Any]) -> Iterator[Record]:
    if flags["scheduler"]:
        from bddplan.batch.cluster import run_on_cluster

        return run_on_cluster(tasks, flags["scheduler"], flags["jobs"], flags["threads"])
    jobs, threads = share_cores(flags["jobs"], flags["threads"])
    if jobs < (flags["jobs"] or 0) or threads < (flags["threads"] or 0):
        say(f"warning: to fit the cores, this runs with --jobs {jobs} --threads {threads}")
    if (first := next(tasks, None)) is None:
        return iter(())
    if not (flags["paper"] or flags["planner"]):
        compile_all(lambda: None if flags["quiet"] else say(COMPILING))
    return run_here(chain([first], tasks), jobs, threads)


@click.command(cls=Sectioned, epilog="Example: bddplan report new.jsonl old.jsonl -o report.html")
@click.argument("results", type=FILE, nargs=-1, required=True, metavar="RESULTS...")
@section(
    "Output", ("-o --output", "The default is report.html.", PATH | {"default": "report.html"})
)
def report(results: tuple[str, ...], output: str) -> int:
    """Write one HTML page from batch results."""
    from bddplan.batch.report import report_html
    from bddplan.formats.plots import check_plotting

    if Path(output).suffix.lower() in OTHER_FORMATS:
        raise click.UsageError(f"{output}: the report is a web page, so name it *.html")
    check_plotting("bddplan report")
    check_writable(Path(output), results)
    write_whole(Path(output), report_html(list(map(Path, results))))
    say(f"wrote {output}")
    return 0
