"""One task of a batch, from its files to its line. A task carries its files' content."""

import contextlib
import hashlib
from dataclasses import replace
from typing import NamedTuple

from bddplan import api
from bddplan.batch.discovery import Entry
from bddplan.errors import BddplanError, LimitError, UsageError
from bddplan.inputs import Input, load_task
from bddplan.options import Options
from bddplan.process import machine
from bddplan.records import Record, failed, to_record
from bddplan.request import Request
from bddplan.results import Outcome, Plan
from bddplan.version import __version__


class BatchTask(NamedTuple):
    """`label` holds the keys that a line has beyond solve's. `files` may be why there are none."""

    label: Record
    files: tuple[Input, Input] | BddplanError
    request: Request

    def line(self, outcome: Outcome) -> Record:
        return to_record(outcome) | self.label


def prepare(entry: Entry, request: Request) -> BatchTask:
    label: Record = {"task": entry.name, "domain": entry.domain, "hashes": None}
    label |= {"options": _given(request), "version": __version__}
    try:
        files = load_task(entry.problem, None)
    except BddplanError as error:
        return BatchTask(label, error, request)
    return BatchTask(label | {"hashes": hashes_of(files)}, files, request)


def _given(request: Request) -> Record:
    """Only what differs from the defaults, so that a later option outdates no result."""
    given = vars(request.options) | request._asdict()
    defaults = vars(Options()) | request._field_defaults
    return {name: given[name] for name, default in defaults.items() if given[name] != default}


def hashes_of(files: tuple[Input, Input]) -> dict[str, str]:
    domain, problem = (hashlib.sha256(file.data).hexdigest() for file in files)
    return {"domain": domain, "problem": problem}


def run_task(task: BatchTask, threads: int, neighbours: int) -> Record:
    """Without a memory limit, it gets an even share beside `neighbours` - 1 other tasks."""
    if isinstance(task.files, BddplanError):
        return task.line(failed(task.files))
    request = task.request
    memory = request.options.memory_limit or machine.starting_memory() // neighbours
    options = replace(request.options, threads=threads, memory_limit=memory)
    try:
        if not (request.plans or request.sample):
            return task.line(api.solve(*task.files, options, goal=request.goal))
        found = request._replace(options=options).many_plans(*task.files)
        listed: list[Plan] = []
        with contextlib.suppress(LimitError):
            listed.extend(found)
        assert found.result
        return to_record(found.result, listed) | task.label
    except UsageError:
        raise
    except BddplanError as error:
        return task.line(failed(error))
