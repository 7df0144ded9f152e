"""One line of progress on a terminal, which vanishes when the run ends."""

import contextlib
from collections.abc import Callable, Iterator

from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from bddplan.cli.summary import metric_text, number_text
from bddplan.cli.tables import error_console
from bddplan.results import Progress, cost_text, gap_percent


@contextlib.contextmanager
def live_line() -> Iterator[Callable[[Progress], None]]:
    spinner = Spinner("dots", style="cyan")
    with Live(
        spinner,
        console=error_console(),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as live:

        def show(progress: Progress) -> None:
            facts = _facts(progress)
            while facts and len("  ".join([progress.stage, *facts])) > live.console.width - 3:
                facts.pop()
            spinner.update(text=Text.assemble((progress.stage, "bold"), "  ", "  ".join(facts)))
            live.refresh()

        yield show


def _facts(progress: Progress) -> list[str]:
    """In order of importance, since those that do not fit are left out."""
    stats = progress.stats
    bound, facts = progress.lower_bound, [f"{stats.seconds['total']:.0f} s"]
    if progress.plan:
        gap = float(gap_percent(progress.plan.cost, bound))
        facts += [f"cost {cost_text(progress.plan.cost)}", f"gap {gap:.1f}%"]
        facts.append(f"bound {cost_text(bound)}")
        if progress.plan.maximises or progress.plan.violated is not None:
            facts.insert(1, metric_text(progress.plan))
    elif stats.layers or bound:
        facts.append(f"cost >= {cost_text(bound)}")
    facts.append(f"{stats.peak_memory_mb:,} MB")
    if stats.layers:
        last = stats.layers[-1]
        facts.append(f"{number_text(last.states)} states in {last.nodes:,} nodes")
    return facts
