"""`bddplan report`."""

from pathlib import Path

import click

from bddplan.cli.flags import FILE, PATH, Sectioned, section
from bddplan.cli.streams import say
from bddplan.errors import require_extra
from bddplan.formats.destinations import check_destinations
from bddplan.formats.files import write_whole

OTHER_FORMATS = (".pdf", ".png", ".svg", ".jpg", ".csv", ".xlsx", ".docx", ".json", ".md", ".tex")


@click.command(cls=Sectioned, epilog="Example: bddplan report new.jsonl old.jsonl -o report.html")
@click.argument("results", type=FILE, nargs=-1, required=True, metavar="RESULTS...")
@section("Output", ("-o --output", "The default is report.html.", PATH))
def report(results: tuple[str, ...], output: str | None) -> int:
    """Write one HTML page from batch results."""
    output = output or "report.html"
    if Path(output).suffix.lower() in OTHER_FORMATS:
        raise click.UsageError(f"{output}: the report is a web page, so name it *.html")
    require_extra("plot", "matplotlib", "bddplan report")
    check_destinations([("the report", Path(output))], map(Path, results))
    from bddplan.batch.report import report_html  # It loads matplotlib.

    write_whole(Path(output), report_html(list(map(Path, results))))
    say(f"wrote {output}")
    return 0
