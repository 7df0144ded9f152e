"""One line of progress on a terminal, which vanishes when the run ends."""

import contextlib
from collections.abc import Callable, Iterator

from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from bddplan.cli.summary import metric_text, number_text
from bddplan.cli.tables import error_console
from bddplan.options import Options
from bddplan.results import Cost, Progress, Result, cost_text, gap_percent


@contextlib.contextmanager
def live_line(options: Options) -> Iterator[Callable[[Progress], None]]:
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
            facts = facts_of(progress, options)
            while facts and len("  ".join([progress.stage, *facts])) > live.console.width - 3:
                facts.pop()
            spinner.update(text=Text.assemble((progress.stage, "bold"), "  ", "  ".join(facts)))
            live.refresh()

        yield show


def facts_of(progress: Progress, options: Options) -> list[str]:
    """In order of importance, since those that do not fit are left out."""
    stats, bound, answer = progress.stats, progress.lower_bound, progress.answer
    plan = answer.plan if isinstance(answer, Result) else progress.plan
    elapsed = stats.seconds["total"]
    facts = [_clock(elapsed)]
    if options.time_limit is not None:
        facts[0] += f" ({_clock(max(options.time_limit - elapsed, 0))} left)"
    if plan:
        facts.append(f"best {_short(plan.cost)}")
        if progress.has_bound:
            bound = plan.cost if plan.lower_bound is None else plan.lower_bound
            facts += [f"bound {_short(bound)}", f"gap {float(gap_percent(plan.cost, bound)):.1f}%"]
    elif answer is None and progress.has_bound and (stats.layers or bound):
        facts.append(f"bound {_short(bound)}")
    limit = f" of {round(options.memory_limit / 2**20):,}" if options.memory_limit else ""
    facts.append(f"{stats.peak_memory_mb:,}{limit} MB")
    if plan and (plan.maximises or plan.violated is not None):
        facts.append(metric_text(plan))
    if stats.layers:
        last = stats.layers[-1]
        facts.append(f"{number_text(last.states)} states in {last.nodes:,} nodes")
    return facts


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(min(seconds, 1e9)), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{rest:02}" if hours else f"{minutes}:{rest:02}"


def _short(cost: Cost) -> str:
    """Cut off after three decimals, to leave room for the rest."""
    whole, point, decimals = cost_text(cost).partition(".")
    return whole + point + decimals[:3]
