"""What a report keeps of each file of results."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from bddplan.batch.discovery import natural_order
from bddplan.batch.lines import Row, read_records, row_of
from bddplan.batch.report.sparklines import history_svg, layers_svg
from bddplan.errors import InvalidInputError
from bddplan.formats.records import Record
from bddplan.formats.tables import printable

# Under these options, a task's cost is that of another question.
QUESTION_OPTIONS = (
    "avoid",
    "use",
    "shortest",
    "goal",
    "brave",
    "conformant",
    "policy",
    "guarantee",
    "universal",
)


class Attempt(NamedTuple):
    """One run's line for one task. `first_plan` is in seconds, and None without a plan."""

    row: Row
    first_plan: float | None
    time_limit: float | None
    options: Record
    machine: Record
    version: str
    curves: tuple[str, str]

    @property
    def question(self) -> str:
        return str([self.options.get(name) for name in QUESTION_OPTIONS])


class Run(NamedTuple):
    name: str
    attempts: dict[str, Attempt]

    @property
    def may_prove(self) -> bool:
        """Another planner's claims are not believed, so it has no proofs to count."""
        return any(x.row.decided or "planner" not in x.options for x in self.attempts.values())


def read_runs(paths: Sequence[Path]) -> list[Run]:
    return [Run(name, _attempts(path)) for name, path in zip(_names(paths), paths, strict=True)]


def tasks_by_domain(runs: Sequence[Run]) -> dict[str, list[str]]:
    domain_of = {task: x.row.domain for run in runs for task, x in run.attempts.items()}
    domains: dict[str, list[str]] = {}
    for task in sorted(domain_of, key=natural_order):
        domains.setdefault(domain_of[task], []).append(task)
    return domains


def _names(paths: Sequence[Path]) -> list[str]:
    for names in ([path.stem for path in paths], list(map(str, paths))):
        if len(set(names)) == len(names):
            break
    else:
        names = [f"{path.stem} ({number})" for number, path in enumerate(paths, 1)]
    return [printable(os.fsencode(name).decode(errors="replace")) for name in names]


def _attempts(path: Path) -> dict[str, Attempt]:
    attempts = {}
    for record in read_records(path):
        try:
            attempts[record["task"]] = _attempt(record)
        except (KeyError, TypeError, ValueError, ArithmeticError):
            raise InvalidInputError(f"{path}: the line of {record['task']} is damaged") from None
    if not attempts:
        raise InvalidInputError(f"{path}: holds no results")
    return attempts


def _mapping(value: object) -> Record:
    return value if isinstance(value, dict) else {}


def _attempt(record: Record) -> Attempt:
    row = row_of(record)
    options, machine = _mapping(record.get("options")), _mapping(record.get("machine"))
    found = [x["seconds"] for x in record["stats"].get("history") or () if x["cost"] is not None]
    first_plan = min(map(float, [*found, record.get("first_plan_seconds", row.seconds)]))
    return Attempt(
        row,
        first_plan if row.status == "solved" else None,
        float(options.get("time_limit") or 0) or None,
        options,
        machine,
        str(record.get("version") or ""),
        (layers_svg(record), history_svg(record)),
    )
