"""Results for a CI server and for a spreadsheet."""

import csv
import io
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

from bddplan.batch.baseline import describe
from bddplan.batch.lines import Row
from bddplan.formats.files import cannot_write, write_whole
from bddplan.results import cost_text

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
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
    columns = [name for name in Row._fields if name != "hashes"]
    writer.writerow(columns)
    for row in rows.values():
        row = row._replace(message=(row.message or "").partition("\n")[0])
        writer.writerow([cell(getattr(row, name)) for name in columns])
    return "\ufeff" + text.getvalue()


def to_junit(
    rows: Mapping[str, Row], before: Mapping[str, Row], regressions: Mapping[str, str]
) -> str:
    """A regression fails, but a broken task that the baseline lacks is an error."""
    suite = ElementTree.Element("testsuite", name="bddplan")
    for task, row in {**before, **rows}.items():
        seconds = f"{row.seconds if task in rows else 0:.3f}"
        case = ElementTree.SubElement(
            suite, "testcase", classname=row.domain, name=task, time=seconds
        )
        if row.broken and task not in before:
            ElementTree.SubElement(case, "error", message=row.status).text = row.message
        elif task in regressions:
            ElementTree.SubElement(case, "failure", message=regressions[task]).text = row.message
        elif row.decided or row.status == "solved":
            ElementTree.SubElement(case, "system-out").text = describe(row)
        else:
            ElementTree.SubElement(case, "skipped", message=row.status).text = row.message
    suite.set("tests", str(len(suite)))
    for total, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        suite.set(total, str(len(suite.findall(f"testcase/{tag}"))))
    suite.set("time", f"{sum(row.seconds for row in rows.values()):.3f}")
    root = ElementTree.Element("testsuites")
    root.append(suite)
    ElementTree.indent(root)
    text = NOT_IN_XML.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'


def certificate_path(folder: Path, task: str) -> Path:
    return folder.joinpath(*[part for part in f"{task}.json".split("/") if part != ".."])


def write_certificate(path: Path, certificate: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from None
    write_whole(path, certificate)
