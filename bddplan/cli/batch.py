"""`bddplan batch`."""

import contextlib
import hashlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import click

from bddplan.batch.baseline import changed_files, compare, covered, require_restriction
from bddplan.batch.discovery import Entry, find_problems
from bddplan.batch.exports import certificate_path, to_csv, to_junit, write_certificate
from bddplan.batch.lines import Row, read_rows, row_of
from bddplan.batch.local import run_here, share_cores
from bddplan.batch.planners import planner_files, split_command
from bddplan.batch.resuming import better_of, build_hash, may_improve, still_holds
from bddplan.batch.store import Store
from bddplan.batch.tasks import BatchTask, prepare
from bddplan.cli import flags as shared
from bddplan.cli.deadline import within
from bddplan.cli.flags import FILE, FOLDER, NUMBER, ONCE, PATH, SWITCH, Sectioned, section
from bddplan.cli.outputs import OutputFiles
from bddplan.cli.streams import emit, say, say_styled
from bddplan.cli.tables import domain_table, progress_bar
from bddplan.errors import InvalidInputError, require_extra
from bddplan.formats.destinations import check_apart, check_folders, check_replaceable
from bddplan.formats.files import is_stream
from bddplan.formats.records import Record, from_json, to_json
from bddplan.options import GUARANTEES, Restriction
from bddplan.pddl.files import paths_read
from bddplan.worker.requests import FindPolicy, Question, one_goal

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
    ("--scheduler", "Run the tasks on a Dask cluster.", ONCE | {"metavar": "ADDRESS"}),
    (
        "--planner",
        "Run another program: it gets {domain}, {problem} and perhaps {plan}.",
        ONCE | {"metavar": "COMMAND"},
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
        FOLDER,
    ),
)
@shared.goal_flag
@shared.shortest_flag
@shared.brave_flag
@shared.conformant_flag
@section("Policy", ("--policy", "Find a policy for each task.", SWITCH))
@shared.guarantee_flag
@shared.universal_flag
@shared.restriction_flags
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
    _check_outputs(entries, flags)
    before: dict[str, Row] = {}
    if flags["baseline"]:
        with within(flags["time_limit"], f"{flags['baseline']}: not read within the time limit"):
            before = read_rows(Path(flags["baseline"]))
        before = covered(before, entries, list(map(Path, paths)))
        require_restriction(before, Restriction.of(flags["avoid"], flags["use"]), flags["baseline"])

    rows = _run(entries, make_task, flags)
    regressions, improvements = (
        compare(before, rows, flags["size_tolerance"]) if flags["baseline"] else ({}, {})
    )
    if shared.options_from(flags).verify == "always":
        unverified = [task for task, row in rows.items() if row.verified is False]
        regressions = dict.fromkeys(unverified, "the proof is not verified") | regressions
    if not flags["quiet"]:
        say_styled(domain_table(rows.values()))
    for row in rows.values():
        if row.status in ("invalid", "error"):
            say(f"{row.status}: {row.task}: " + (row.message or "").partition("\n")[0])
    for kind, changes in (("improvement", improvements), ("regression", regressions)):
        for task, change in changes.items():
            say(f"{kind}: {task}: {change}")
    for task, change in changed_files(before, rows).items():
        say(f"note: {task}: {change}; 'bddplan diff' tells whether it behaves as before")
    if flags["baseline"] and not flags["quiet"]:
        say(f"against the baseline: {len(regressions)} worse, {len(improvements)} better")
    exports = OutputFiles({}, flags["time_limit"])
    if flags["csv"]:
        exports.write(Path(flags["csv"]), to_csv(rows))
    if flags["junit"]:
        exports.write(Path(flags["junit"]), to_junit(rows, before, regressions))
    return exports.report_failures() or int(bool(regressions))


def _task_maker(flags: dict[str, Any]) -> Callable[[Entry], BatchTask]:
    goals = one_goal(flags["goal"])
    question: Question = shared.question_from(flags, goals)._replace(causes=False)
    if flags["policy"] or flags["guarantee"] or flags["universal"]:
        if flags["plans"] or flags["sample"] or flags["certificate"]:
            raise click.UsageError(
                "a policy goes with none of --plans, --sample and --certificates"
            )
        question = FindPolicy(goals, flags["guarantee"] or GUARANTEES[0], flags["universal"])
    asked = {n: flags[n] for n in QUESTION_FLAGS if flags[n] is not None and flags[n] is not False}
    if restriction := Restriction.of(flags["avoid"], flags["use"]):
        if isinstance(question, FindPolicy) or flags["planner"] is not None:
            raise click.UsageError("--avoid and --use go with neither a policy nor --planner")
        asked |= {name: steps for name, steps in restriction._asdict().items() if steps}
    if flags["planner"] is not None and asked.keys() - {"planner"}:
        raise click.UsageError("--planner finds one plan for each problem's own goal")
    planner = _planner(flags)
    return partial(
        prepare,
        options=shared.options_from(flags),
        question=question,
        asked=asked,
        planner=planner,
        build=build_hash(planner_files(planner)),
    )


def _planner(flags: dict[str, Any]) -> tuple[str, ...]:
    return () if flags["planner"] is None else split_command(flags["planner"])


def _certificate_of(task: str, flags: dict[str, Any]) -> Path | None:
    return certificate_path(Path(flags["certificate"]), task) if flags["certificate"] else None


def _check_outputs(entries: Sequence[Entry], flags: dict[str, Any]) -> None:
    exports = [(f"--{name}", Path(flags[name])) for name in ("junit", "csv") if flags[name]]
    results = [("--output", Path(flags["output"]))] if flags["output"] else []
    certificates = [
        ("--certificates", path)
        for entry in entries
        if (path := _certificate_of(entry.name, flags))
    ]
    inputs = chain(
        [Path(flags["baseline"])] if flags["baseline"] else [],
        planner_files(_planner(flags)),
        chain.from_iterable(paths_read(entry.problem, None) for entry in entries),
    )
    if certificates and not (folder := Path(flags["certificate"])).is_dir():
        if folder.exists():
            raise InvalidInputError(f"{folder}: --certificates needs a folder, and this is a file")
        certificates.append(("--certificates", folder))
    check_folders(results + exports)
    check_apart(results + exports + certificates, inputs)
    check_replaceable(exports + certificates)


def _run(
    entries: Sequence[Entry], make_task: Callable[[Entry], BatchTask], flags: dict[str, Any]
) -> dict[str, Row]:
    """Only a row is kept of each task, so memory does not grow with plans and layers."""
    rows: dict[str, Row] = {}
    with contextlib.ExitStack() as stack:
        store = stack.enter_context(Store(Path(flags["output"]))) if flags["output"] else None
        advance = stack.enter_context(progress_bar(len(entries), flags["quiet"]))

        # The tasks that are run again, although their stored lines hold.
        retried: set[str] = set()

        def unfinished() -> Iterator[BatchTask]:
            for entry in entries:
                task = make_task(entry)
                stored = store.line_of(entry.name) if store else None
                if not (
                    stored and still_holds(stored, task.label, _certificate_of(entry.name, flags))
                ):
                    yield task
                elif may_improve(stored, task.label):
                    retried.add(entry.name)
                    yield task
                else:
                    rows[entry.name] = row_of(stored)
                    advance(rows[entry.name])

        for line in _lines(unfinished(), flags):
            if store and line["task"] in retried and (stored := store.line_of(line["task"])):
                line = better_of(stored, line)
            _keep(line, store, flags)
            rows[line["task"]] = (
                store.tasks[line["task"]].row if store else row_of(from_json(to_json(line)))
            )
            advance(rows[line["task"]])
    return {entry.name: rows[entry.name] for entry in entries}


def _keep(line: Record, store: Store | None, flags: dict[str, Any]) -> None:
    """The line is printed first, and each of its destinations gets it even if another fails."""
    certificate, path = line.pop("certificate", None), _certificate_of(line["task"], flags)
    with contextlib.ExitStack() as writes:
        if store:
            writes.callback(store.add, line)
        if certificate and path:
            line["certificate_hash"] = hashlib.sha256(certificate).hexdigest()
            writes.callback(_write_in_time, path, certificate, flags["time_limit"])
        if flags["as_json"]:
            emit(to_json(line) + "\n")


def _write_in_time(path: Path, certificate: bytes, seconds: float | None) -> None:
    with within(seconds if is_stream(path) else None, f"{path}: not written within the time limit"):
        write_certificate(path, certificate)


def _lines(tasks: Iterator[BatchTask], flags: dict[str, Any]) -> Iterator[Record]:
    if flags["scheduler"]:
        require_extra("dask", "distributed", "--scheduler")
        from bddplan.batch.cluster import run_on_cluster

        return run_on_cluster(tasks, flags["scheduler"], flags["jobs"], flags["threads"])
    jobs, threads = share_cores(flags["jobs"], flags["threads"])
    if jobs < (flags["jobs"] or 0) or threads < (flags["threads"] or 0):
        say(f"warning: to fit the cores, this runs with --jobs {jobs} --threads {threads}")
    return run_here(tasks, jobs, threads)
