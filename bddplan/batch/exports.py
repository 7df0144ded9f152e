"""Results for a CI server and for a spreadsheet."""

import csv
import io
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import partial
from pathlib import Path

from bddplan.batch.baseline import describe
from bddplan.batch.lines import Row
from bddplan.formats.files import cannot_write, write_whole
from bddplan.formats.junit import Case, junit_text
from bddplan.results import cost_text

# Where a cell could start, also in a spreadsheet that splits at semicolons or tabs.
FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def to_csv(rows: Mapping[str, Row]) -> str:
    """The byte-order mark makes Excel read UTF-8, and an apostrophe keeps a formula text."""

    def cell(value: object) -> object:
        if isinstance(value, str):
            return FORMULA_START.sub(r"\1'", value)
        return cost_text(value) if isinstance(value, Decimal | Fraction) else value

    text = io.StringIO()
    writer = csv.writer(text)
    columns = [name for name in Row._fields if name not in ("hashes", "restriction")]
    writer.writerow(columns)
    for row in rows.values():
        row = row._replace(message=(row.message or "").partition("\n")[0])
        writer.writerow([cell(getattr(row, name)) for name in columns])
    return "\ufeff" + text.getvalue()


def to_junit(
    rows: Mapping[str, Row], before: Mapping[str, Row], regressions: Mapping[str, str]
) -> str:
    """A regression fails, but a broken task that the baseline lacks is an error."""

    def case(task: str, row: Row) -> Case:
        named = partial(Case, row.domain, task, row.seconds if task in rows else 0)
        if row.broken and task not in before:
            return named("error", row.status, row.message)
        if task in regressions:
            return named("failure", regressions[task], row.message)
        if row.decided or row.status == "solved":
            return named("system-out", None, describe(row))
        return named("skipped", row.status, row.message)

    return junit_text([case(task, row) for task, row in {**before, **rows}.items()])


def certificate_path(folder: Path, task: str) -> Path:
    return folder.joinpath(*[part for part in f"{task}.json".split("/") if part != ".."])


def write_certificate(path: Path, certificate: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from None
    write_whole(path, certificate)
