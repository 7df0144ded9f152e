"""Runs another planner on a task, and judges its plan with our validator."""

import contextlib
import math
import os
import re
import shlex
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path

from bddplan import api
from bddplan.batch.programs import Ended, Job, run_program
from bddplan.errors import InvalidInputError, UsageError
from bddplan.formats.records import Record, to_record
from bddplan.options import Options
from bddplan.pddl.files import MAX_BYTES, Input, load
from bddplan.pddl.lifted import atom_text
from bddplan.pddl.logs import plan_spans
from bddplan.pddl.plans import read_plan
from bddplan.pddl.source import decode
from bddplan.results import Outcome, Stats, exact_cost

FILES = {"{domain}": "domain.pddl", "{problem}": "problem.pddl", "{plan}": "plan"}
# What Fast Downward's exit codes say of a run without a plan. No claim of a proof counts.
STATUSES = {20: "memory", 21: "timeout", 22: "memory", 23: "timeout", 34: "unsupported"}
STEP_LINE = re.compile(
    rb"(?m)^[ \t]*(?:[\d.]+[ \t]*:[ \t]*)?\([^()\n]+\)[ \t]*(?:\[[^\]\n]*\])?[ \t\r]*$"
)


def split_command(text: str) -> tuple[str, ...]:
    """Words as a shell would split them. A file that is named here is found from anywhere."""
    try:
        words = shlex.split(text, posix=sys.platform != "win32")
    except ValueError as error:
        raise UsageError(f"--planner: {str(error).lower()}") from None
    if not any("{problem}" in word for word in words):
        raise UsageError('--planner needs a command such as "planner {domain} {problem} {plan}"')
    if not (program := shutil.which(words[0])):
        raise UsageError(f"--planner: there is no program '{words[0]}'")
    rest = [os.path.abspath(word) if os.path.isfile(word) else word for word in words[1:]]  # noqa: PTH100, PTH113
    return str(Path(program).absolute()), *rest


def planner_files(command: Sequence[str]) -> tuple[Path, ...]:
    """The program, and each file that a word of its command names, also as in `--option=FILE`."""
    names = [name for word in command for name in (word, word.partition("=")[2])]
    return tuple(Path(name) for name in names if os.path.isabs(name) and os.path.isfile(name))  # noqa: PTH113, PTH117


def run_planner(
    command: Sequence[str],
    files: tuple[Input, Input],
    options: Options,
    waiting: Callable[[], None] = lambda: None,
) -> Record:
    """A line of results. At a limit, a plan that it has left counts."""
    with contextlib.ExitStack() as stack:
        scratch = tempfile.TemporaryDirectory(prefix="bddplan-", ignore_cleanup_errors=True)
        folder = Path(stack.enter_context(scratch))
        for key, file in zip(FILES, files, strict=False):
            (folder / FILES[key]).write_bytes(file.data)
        pattern = re.compile("|".join(map(re.escape, FILES)))
        words = [pattern.sub(lambda found: str(folder / FILES[found[0]]), word) for word in command]
        limits = options.time_limit or math.inf, options.memory_limit or math.inf
        began = time.time()
        try:
            ended = stack.enter_context(
                run_program(Job(words, folder, *limits, MAX_BYTES), waiting)
            )
        except OSError as error:
            raise UsageError(f"--planner: cannot run '{command[0]}': {error.strerror}") from None
        to_file = any("{plan}" in word for word in command)
        written = _plan_files(folder) if to_file else []
        plans = written if to_file else [Input("<plan>", ended.output)]
        record = _judged(plans, files, options, ended, to_file) or _without_plan(ended)
        if record.get("status") == "solved" and written:
            # A planner that goes on to improve its plan gets the credit for its first one.
            first = min(written, key=lambda path: path.stat().st_mtime)
            if len(written) == 1 or "plan" in (_judged([first], files, options, ended, True) or ()):
                seconds = first.stat().st_mtime - began
                record["first_plan_seconds"] = round(min(max(seconds, 0), ended.seconds), 4)
    stats = Stats(seconds={"total": ended.seconds}, peak_memory_mb=round(ended.peak / 2**20))
    return to_record(Outcome(status="error", stats=stats)) | record | {"exit_code": ended.code}


def _plan_files(folder: Path) -> list[Path]:
    """A planner that improves its plan may number the files. The last comes first."""
    numbered = [path for path in folder.glob("plan.*") if path.suffix[1:].isdecimal()]
    paths = [*sorted(numbered, key=lambda path: -int(path.suffix[1:])), folder / "plan"]
    return [path for path in paths if path.is_file()]


def _judged(
    plans: Sequence[Path | Input],
    files: tuple[Input, Input],
    options: Options,
    ended: Ended,
    to_file: bool,
) -> Record | None:
    """A limit may have cut the last plan short."""
    checking = Options(
        shortest=options.shortest, sequential=options.sequential, conformant=options.conformant
    )
    for given in plans:
        try:
            plan = load(given, "plan")._replace(name="<plan>")
            plan = plan if to_file else _within_log(plan)
            steps = read_plan(plan)
        except InvalidInputError as error:
            return None if ended.limit else {"message": f"its plan is invalid: {error}"}
        if not steps and (ended.limit or ended.code):
            continue
        verdict = api.validate(*files, plan, checking)
        if verdict.valid:
            extras = {key: getattr(verdict, key) for key in ("makespan", "metric", "violated")}
            if verdict.makespan is not None:
                extras["starts"] = [exact_cost(step.time or Fraction(0)) for step in steps]
                extras["durations"] = [
                    step.duration and exact_cost(step.duration) for step in steps
                ]
            record: Record = {
                "status": "solved",
                "cost": verdict.cost,
                "length": len(steps),
                "optimal": False,
            }
            record |= {"plan": [atom_text(step.words) for step in steps], "lower_bound": None}
            return record | {key: value for key, value in extras.items() if value is not None}
        if not ended.limit and (steps or to_file):
            return {
                "message": f"its plan is invalid: {verdict.message}",
                "failure": verdict.failure,
            }
    return None


def _within_log(output: Input) -> Input:
    """Of a log that is of no known kind, the lines that look like steps."""
    with contextlib.suppress(InvalidInputError):
        source = decode(output)
        if plan_spans(source) != [(0, len(source.text))]:
            return output
    return output._replace(data=b"\n".join(STEP_LINE.findall(output.data)))


def _without_plan(ended: Ended) -> Record:
    if ended.limit:
        return {
            "status": ended.limit,
            "message": f"the {'time' if ended.limit == 'timeout' else 'memory'} limit was reached",
        }
    said = ended.errors.decode(errors="replace").strip().splitlines()[-1:]
    message = ": ".join([f"it ended with code {ended.code} and no plan", *said])
    return {"status": STATUSES.get(ended.code, "error"), "message": message}
