"""The statistics of a run, for a person to read. Plain text is enough, and loads at once."""

import math
import os
import sys
from collections.abc import Sequence
from decimal import Decimal

from bddplan.cli.streams import on_terminal
from bddplan.results import Contrast, Layer, Plan, Stats, Validation, cost_text, counted

MAX_ROWS = 12
BAR_WIDTH = 16
LINE_WIDTH = 80
TITLE, BAR, DIM, RESULT = "1;36", "34", "2", "1;32"

# So many of the steps in which two plans differ are named. JSON has them all.
MAX_DIFFERENCES = 20


def number_text(number: int) -> str:
    return f"{number:,}" if number < 10**12 else f"{Decimal(number):.2e}"


def metric_text(plan: Plan) -> str:
    """In the file's own sign, with the best value that any plan could have."""
    text = f"metric {cost_text(plan.metric or 0)}"
    if (bound := plan.metric_bound) is None:
        return text
    return f"{text} (at {'most' if plan.maximises else 'least'} {cost_text(bound)})"


def verdict_text(verdict: Validation) -> str:
    """On one line."""
    if not verdict.valid:
        return "invalid: " + (verdict.message or "").partition("\n")[0]
    cost = [] if verdict.cost is None else [f"cost = {cost_text(verdict.cost)}"]
    parts = (
        [verdict.guarantee, *cost] if verdict.guarantee else [*cost, f"length = {verdict.length}"]
    )
    if verdict.makespan is not None:
        parts.append(f"makespan = {cost_text(verdict.makespan)}")
    if verdict.violated is not None and verdict.metric is not None:
        parts += [f"metric = {cost_text(verdict.metric)}"]
        parts += [f"violated {name} = {times}" for name, times in verdict.violated.items()]
    return f"valid: {', '.join(parts)}"


def summary_text(stats: Stats, headline: str | None) -> str:
    facts = {}
    if stats.fluents or stats.actions:
        facts["task"] = f"{counted(stats.fluents, 'fluent')}, {counted(stats.actions, 'action')}"
    if stats.bdd_variables:
        parts = counted(stats.transition_parts, "part")
        relation = f"relation {counted(stats.transition_nodes, 'node')} in {parts}"
        peak = f"peak layer {stats.peak_nodes:,}"
        facts["BDDs"] = f"{stats.bdd_variables:,} variables, {relation}, {peak}"
    facts["time"] = _time(stats, LINE_WIDTH - len("memory  "))
    facts["memory"] = f"{stats.peak_memory_mb:,} MB at peak"
    if headline:
        facts["result"] = _styled(headline, RESULT)
    lines = [f"{_styled(f'{name:6}', TITLE)}  {text}" for name, text in facts.items()]
    return "\n".join([*_layer_table(stats), "", *lines] if stats.layers else lines)


def _styled(text: str, style: str) -> str:
    coloured = on_terminal() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return f"\x1b[{style}m{text}\x1b[0m" if coloured else text


def _time(stats: Stats, width: int) -> str:
    """The total, and as many of the longest stages as fit on the line."""
    total = f"{stats.seconds.get('total', 0):.2f} s"
    stages = {name: s for name, s in stats.seconds.items() if name != "total"}
    while stages:
        listed = f"({', '.join(f'{name} {seconds:.2f}' for name, seconds in stages.items())})"
        if len(f"{total} {listed}") <= width:
            return f"{total} {_styled(listed, DIM)}"
        del stages[min(stages, key=stages.__getitem__)]
    return total


def _layer_table(stats: Stats) -> list[str]:
    """When there are many layers, a row stands for a run of them: their states, its largest BDD."""
    by_direction: dict[str, list[Layer]] = {}
    for layer in sorted(stats.layers, key=lambda layer: layer.cost):
        by_direction.setdefault(layer.direction, []).append(layer)
    block = "█" if sys.stderr and sys.stderr.encoding.lower().startswith("utf") else "#"
    rows = [["layers", "cost", "states", "nodes", "", "seconds"]]
    for direction, layers in sorted(by_direction.items(), reverse=True):
        span = math.ceil(len(layers) / (MAX_ROWS // len(by_direction)))
        for start in range(0, len(layers), span):
            run = layers[start : start + span]
            nodes = max(layer.nodes for layer in run)
            states, seconds = sum(x.states for x in run), sum(x.seconds for x in run)
            bar = block * math.ceil(BAR_WIDTH * nodes / stats.peak_nodes)
            name = "" if start else direction
            rows.append(
                [name, _costs(run), number_text(states), f"{nodes:,}", bar, f"{seconds:.2f}"]
            )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    head, *body = [
        [f"{cell:{side}{width}}" for cell, side, width in zip(row, "<>>><>", widths, strict=True)]
        for row in rows
    ]
    lines = ["  ".join([*row[:4], _styled(row[4], BAR), row[5]]) for row in body]
    return [_styled("  ".join(head), TITLE), *lines]


def _costs(run: Sequence[Layer]) -> str:
    first, last = cost_text(run[0].cost), cost_text(run[-1].cost)
    return first if first == last else f"{first}-{last}"


def contrast_text(contrast: Contrast | None) -> str:
    if contrast is None:
        return "No plan without the restriction was found in time to compare it with."
    other = "an optimal plan" if contrast.plan.optimal else "the best plan that was found"
    more = f"{cost_text(contrast.extra_cost)} more than" if contrast.extra_cost else "as much as"
    cost = cost_text(contrast.plan.cost)
    lines = [f"It costs {more} {other} without the restriction, which costs {cost}."]
    for title, steps in (
        ("only in this plan", contrast.added),
        ("only in that one", contrast.dropped),
    ):
        rest = f" and {len(steps) - MAX_DIFFERENCES:,} more" * (len(steps) > MAX_DIFFERENCES)
        lines += [f"  {title}: {' '.join(steps[:MAX_DIFFERENCES])}{rest}"] * bool(steps)
    return "\n".join(lines)
