"""One task of a batch, from its files to its line. A task carries its files' content."""

import hashlib
from dataclasses import replace
from typing import NamedTuple

from bddplan import __version__
from bddplan.batch.discovery import Entry
from bddplan.batch.planners import run_planner
from bddplan.errors import BddplanError, UsageError
from bddplan.formats.records import Record, failed, to_record
from bddplan.options import Options
from bddplan.pddl.files import Input, load_task
from bddplan.results import Outcome, Plan, Progress, Stats
from bddplan.worker import machine
from bddplan.worker.replies import in_order, only
from bddplan.worker.requests import FindPolicy, Question, Solve
from bddplan.worker.supervisor import Listener, ask


class BatchTask(NamedTuple):
    """`label` holds the keys that a line has beyond solve's. `files` may be why there are none.

    `planner` is the command of another program, if that is to solve it.
    """

    label: Record
    files: tuple[Input, Input] | BddplanError
    options: Options
    question: Question
    planner: tuple[str, ...] = ()

    def line(self, outcome: Outcome) -> Record:
        return to_record(outcome) | self.label


def prepare(
    entry: Entry,
    options: Options,
    question: Question,
    asked: Record,
    planner: tuple[str, ...],
    build: str,
) -> BatchTask:
    """`asked` holds the flags that made the question, where they were given."""
    # Only what differs from the defaults, so that a later option outdates no result.
    defaults = vars(Options())
    given = {name: value for name, value in vars(options).items() if value != defaults[name]}
    label: Record = {"task": entry.name, "domain": entry.domain, "hashes": None}
    label |= {"options": given | asked, "version": __version__, "build": build}
    try:
        files = load_task(entry.problem, None)
    except BddplanError as error:
        return BatchTask(label, error, options, question)
    return BatchTask(label | {"hashes": hashes_of(files)}, files, options, question, planner)


def hashes_of(files: tuple[Input, Input]) -> dict[str, str]:
    domain, problem = (hashlib.sha256(file.data).hexdigest() for file in files)
    return {"domain": domain, "problem": problem}


def run_task(
    task: BatchTask, threads: int, memory_share: int, listener: Listener | None = None
) -> Record:
    """Without a memory limit, it gets `memory_share` bytes."""
    memory = task.options.memory_limit or memory_share
    share = {"threads": threads, "memory_limit_mb": round(memory / 2**20)}
    task = task._replace(label=task.label | {"machine": machine.description() | share})
    if isinstance(task.files, BddplanError):
        return task.line(failed(task.files))
    options = replace(task.options, threads=threads, memory_limit=memory)
    try:
        if task.planner:

            def waiting() -> None:
                if listener:
                    listener(Progress("search", Stats(), 0, ()))

            return run_planner(task.planner, task.files, options, waiting) | task.label
        replies = ask(*task.files, options, task.question, listener)
        if isinstance(task.question, Solve):
            result = only(in_order(replies))
            proof = {"certificate": result.certificate} if result.certificate else {}
            return task.line(result) | proof
        *listed, outcome = replies
        assert isinstance(outcome, Outcome)
        if isinstance(task.question, FindPolicy):
            return task.line(outcome)
        plans = [plan for plan in listed if isinstance(plan, Plan)]
        return to_record(outcome, plans) | task.label
    except UsageError:
        raise
    except BddplanError as error:
        return task.line(failed(error))
