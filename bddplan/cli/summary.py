"""The statistics of a run, for a person to read."""

import math
from collections.abc import Sequence
from decimal import Decimal

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from bddplan.cli.streams import on_terminal
from bddplan.results import Layer, Stats, cost_text
from bddplan.wording import counted

MAX_ROWS = 12
BAR_WIDTH = 16


def error_console() -> Console:
    """Names from the user's files are text, never markup."""
    return Console(
        stderr=True, force_terminal=on_terminal(), markup=False, emoji=False, highlight=False
    )


def rendered(*blocks: RenderableType) -> str:
    console = error_console()
    with console.capture() as capture:
        for block in blocks:
            console.print(block)
    return "\n".join(line.rstrip() for line in capture.get().splitlines())


def number_text(number: int) -> str:
    return f"{number:,}" if number < 10**12 else f"{Decimal(number):.2e}"


def summary_text(stats: Stats, headline: str | None) -> str:
    facts = Table.grid(padding=(0, 2))
    facts.add_column(style="bold cyan")
    facts.add_column()
    if stats.fluents or stats.actions:
        fluents, actions = counted(stats.fluents, "fluent"), counted(stats.actions, "action")
        facts.add_row("task", f"{fluents}, {actions}")
    if stats.bdd_variables:
        parts = counted(stats.transition_parts, "part")
        relation = f"relation {counted(stats.transition_nodes, 'node')} in {parts}"
        peak = f"peak layer {stats.peak_nodes:,}"
        facts.add_row("BDDs", f"{stats.bdd_variables:,} variables, {relation}, {peak}")
    stages = [f"{name}\u00a0{s:.2f}" for name, s in stats.seconds.items() if name != "total"]
    facts.add_row(
        "time",
        Text.assemble(f"{stats.seconds.get('total', 0):.2f} s ", (f"({', '.join(stages)})", "dim")),
    )
    facts.add_row("memory", f"{stats.peak_memory_mb:,} MB at peak")
    if headline:
        facts.add_row("result", Text(headline, style="bold green"))
    blocks = [_layer_table(stats), "", facts] if stats.layers else [facts]
    return rendered(*blocks).replace("\u00a0", " ")


def _layer_table(stats: Stats) -> Table:
    """When there are many layers, a row stands for a run of them: their states, its largest BDD."""
    table = Table(box=None, header_style="bold cyan", pad_edge=False)
    table.add_column("layers")
    for title in ("cost", "states", "nodes", "", "seconds"):
        table.add_column(title, justify="right" if title else "left", no_wrap=True)
    by_direction: dict[str, list[Layer]] = {}
    for layer in sorted(stats.layers, key=lambda layer: layer.cost):
        by_direction.setdefault(layer.direction, []).append(layer)
    block = "█" if error_console().encoding.startswith("utf") else "#"
    for direction, layers in sorted(by_direction.items(), reverse=True):
        span = math.ceil(len(layers) / (MAX_ROWS // len(by_direction)))
        for start in range(0, len(layers), span):
            run = layers[start : start + span]
            nodes = max(layer.nodes for layer in run)
            table.add_row(
                "" if start else direction,
                _costs(run),
                number_text(sum(layer.states for layer in run)),
                f"{nodes:,}",
                Text(block * math.ceil(BAR_WIDTH * nodes / stats.peak_nodes), style="blue"),
                f"{sum(layer.seconds for layer in run):.2f}",
            )
    return table


def _costs(run: Sequence[Layer]) -> str:
    first, last = cost_text(run[0].cost), cost_text(run[-1].cost)
    return first if first == last else f"{first}-{last}"
