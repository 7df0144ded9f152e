"""A batch on the screen: a progress bar, then a table by domain."""

import contextlib
from collections.abc import Callable, Collection, Iterator
from typing import get_args

from rich import progress
from rich.console import Console
from rich.table import Table

from bddplan.batch.lines import Row
from bddplan.cli.streams import on_terminal, printable
from bddplan.results import Status


def error_console() -> Console:
    """Names from the user's files are text, never markup."""
    return Console(
        stderr=True, force_terminal=on_terminal(), markup=False, emoji=False, highlight=False
    )


@contextlib.contextmanager
def progress_bar(total: int, is_quiet: bool) -> Iterator[Callable[[Row], None]]:
    columns = (
        progress.BarColumn(bar_width=30),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(
        *columns,
        console=error_console(),
        transient=True,
        refresh_per_second=2,
        redirect_stdout=False,
        disable=is_quiet or not on_terminal(),
    ) as bar:
        task, decided = bar.add_task("", total=total), 0

        def advance(row: Row) -> None:
            nonlocal decided
            decided += row.decided
            bar.update(task, advance=1, description=f"{decided} decided")

        yield advance


def domain_table(rows: Collection[Row]) -> str:
    every = ["solved", "unproved", *get_args(Status)[1:]]
    statuses = [s for s in every if s == "solved" or any(row.verdict == s for row in rows)]
    domains: dict[str, list[Row]] = {}
    for row in rows:
        domains.setdefault(row.domain, []).append(row)

    def cells(counted_rows: Collection[Row]) -> list[str]:
        counts = [sum(row.verdict == status for row in counted_rows) for status in statuses]
        counts.append(sum(bool(row.verified) for row in counted_rows))
        return [
            str(len(counted_rows)),
            *[str(n or "-") for n in counts],
            f"{sum(r.seconds for r in counted_rows):.1f}",
        ]

    table = Table(box=None, header_style="bold cyan", pad_edge=False)
    table.add_column("domain", overflow="fold")
    for title in ("tasks", *statuses, "verified", "seconds"):
        table.add_column(title, justify="right", no_wrap=True)
    for domain, domain_rows in domains.items():
        table.add_row(printable(domain), *cells(domain_rows))
    table.add_row("all", *cells(rows), style="bold")
    console = error_console()
    with console.capture() as capture:
        console.print(table)
    return "\n".join(line.rstrip() for line in capture.get().splitlines())
