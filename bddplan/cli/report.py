"""`bddplan report`."""

from pathlib import Path

import click

from bddplan.batch.report.runs import Run, read_runs
from bddplan.batch.report.tables import tables_of
from bddplan.cli.flags import FILE, PATH, Sectioned, section
from bddplan.cli.streams import say
from bddplan.errors import require_extra
from bddplan.formats.destinations import check_destinations
from bddplan.formats.files import write_whole
from bddplan.formats.tables import to_latex, to_markdown

OTHER_FORMATS = (".png", ".svg", ".jpg", ".csv", ".xlsx", ".docx", ".json")
LATEX_PREFACE = "% For \\input. It needs \\usepackage{booktabs,longtable}.\n"


@click.command(cls=Sectioned, epilog="Example: bddplan report new.jsonl old.jsonl -o report.html")
@click.argument("results", type=FILE, nargs=-1, required=True, metavar="RESULTS...")
@section(
    "Output",
    (
        "-o --output",
        "By default report.html. *.pdf gets the plots, *.tex or *.md the tables.",
        PATH,
    ),
)
def report(results: tuple[str, ...], output: str | None) -> int:
    """Compare batch results: as a web page, or as plots and tables for a paper."""
    path = Path(output or "report.html")
    suffix = path.suffix.lower()
    if suffix in OTHER_FORMATS:
        raise click.UsageError(f"{path}: a report's name must end in .html, .pdf, .tex or .md")
    if suffix not in (".tex", ".md"):
        require_extra("plot", "matplotlib", "bddplan report")
    check_destinations([("the report", path)], map(Path, results))
    write_whole(path, _content(read_runs(list(map(Path, results))), suffix))
    say(f"wrote {path}")
    return 0


def _content(runs: list[Run], suffix: str) -> str | bytes:
    if suffix == ".tex":
        return "\n".join([LATEX_PREFACE, *map(to_latex, tables_of(runs))])
    if suffix == ".md":
        return "\n".join(map(to_markdown, tables_of(runs)))
    # These load matplotlib.
    from bddplan.batch.report.figures import report_pdf
    from bddplan.batch.report.page import report_html

    return report_pdf(runs) if suffix == ".pdf" else report_html(runs)
