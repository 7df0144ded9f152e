"""One self-contained HTML page about one or more runs. It holds no script."""

import base64
import os
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from bddplan.batch.baseline import describe
from bddplan.batch.discovery import natural_order
from bddplan.batch.lines import Row, read_records, row_of
from bddplan.errors import InvalidInputError
from bddplan.formats import plots
from bddplan.formats.records import Record, to_json
from bddplan.results import counted

STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 2rem auto; max-width: 72rem; padding: 0 1rem;
  color: #1c2430; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .8rem; text-align: right; border-bottom: 1px solid #e3e7ec; }
th:first-child, td:first-child, .text { text-align: left; }
td:first-child { overflow-wrap: anywhere; }
.text { white-space: nowrap; }
tfoot, .best { font-weight: 600; }
img { max-width: 100%; }
summary { cursor: pointer; padding: .2rem 0; }
details table { margin: .3rem 0 1rem 1rem; }
svg { vertical-align: middle; }
polyline { fill: none; stroke-width: 1.5; stroke-linecap: round; }
.forward { stroke: #1f77b4; color: #1f77b4; } .backward { stroke: #d95f02; color: #d95f02; }
.cost { stroke: #b2182b; color: #b2182b; } .bound { stroke: #1b7837; color: #1b7837; }
"""
SPARK_WIDTH, SPARK_HEIGHT = 200, 30


class Run(NamedTuple):
    rows: dict[str, Row]
    sparklines: dict[str, str]
    # For each option, the values that its lines have.
    options: dict[str, dict[str, None]]


def report_html(paths: Sequence[Path]) -> str:
    runs = {name: _read(path) for name, path in zip(_names(paths), paths, strict=True)}
    domains: dict[str, dict[str, None]] = {}
    every = {task: row for run in runs.values() for task, row in run.rows.items()}
    for task in sorted(every, key=natural_order):
        domains.setdefault(every[task].domain, {})[task] = None
    return "\n".join(
        [
            '<!doctype html><html lang="en"><meta charset="utf-8"><title>bddplan report</title>',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<style>{STYLE}</style><h1>bddplan report</h1>",
            *_options(runs),
            *_plots(runs),
            "<h2>Coverage by domain</h2><p>Tasks decided: solved, or proved to have no plan.</p>",
            _coverage(runs, domains),
            "<h2>Tasks</h2><p>The curves show the BDD nodes of each layer, "
            '<span class="forward">forward</span> and <span class="backward">backward</span>. '
            'Where plans were improved, the <span class="cost">cost</span> and the '
            '<span class="bound">bound</span> over time follow.</p>',
            *[_tasks(runs, domain, tasks) for domain, tasks in domains.items()],
            "</html>\n",
        ]
    )


def _names(paths: Sequence[Path]) -> list[str]:
    for names in ([path.stem for path in paths], list(map(str, paths))):
        if len(set(names)) == len(names):
            break
    else:
        names = [f"{path.stem} ({number})" for number, path in enumerate(paths, 1)]
    return [os.fsencode(name).decode(errors="replace") for name in names]


def _read(path: Path) -> Run:
    run = Run({}, {}, {})
    for record in read_records(path):
        run.rows[record["task"]] = row_of(record)
        given = record.get("options")
        for name, value in (given if isinstance(given, dict) else {}).items():
            run.options.setdefault(name, {})[
                value if isinstance(value, str) else to_json(value)
            ] = None
        try:
            run.sparklines[record["task"]] = f"{_sparkline(record)}<td>{_history(record)}"
        except (KeyError, TypeError, ValueError):
            raise InvalidInputError(f"{path}: the layers of {record['task']} are damaged") from None
    if not run.rows:
        raise InvalidInputError(f"{path}: holds no results")
    return run


def _options(runs: Mapping[str, Run]) -> list[str]:
    if len(runs) < 2:
        return []
    lines = []
    for name in sorted({name for run in runs.values() for name in run.options}):
        values = [", ".join(run.options.get(name, ["default"])) for run in runs.values()]
        if len(set(values)) > 1:
            cells = "".join(f"<td>{escape(value)}" for value in values)
            lines.append(f"<tr><td>{escape(name.replace('_', '-'))}{cells}")
    head = "".join(f"<th>{escape(name)}" for name in ("option", *runs))
    table = f"<p>The runs differ in these.</p><table><tr>{head}{''.join(lines)}</table>"
    return ["<h2>Options</h2>", table if lines else "<p>All runs have the same options.</p>"]


def _plots(runs: Mapping[str, Run]) -> list[str]:
    times = {
        name: {task: max(row.seconds, 0.001) for task, row in run.rows.items() if row.decided}
        for name, run in runs.items()
    }
    coverage = plots.coverage_figure(
        {name: list(seconds.values()) for name, seconds in times.items()}
    )
    images = [_image(coverage, "Tasks decided over time")]
    first, *others = runs
    for other in others:
        shared = [task for task in runs[first].rows if task in runs[other].rows]
        pairs = [(times[other].get(task), times[first].get(task)) for task in shared]
        images.append(
            _image(plots.scatter_figure((other, first), pairs), f"{first} against {other}")
        )
    return images


def _image(figure: Figure, description: str) -> str:
    data = base64.b64encode(plots.rendered(figure, "svg")).decode()
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{data}">'


def _coverage(runs: Mapping[str, Run], domains: Mapping[str, Iterable[str]]) -> str:
    def line(title: str, tasks: list[str]) -> str:
        counts = [
            sum(t in run.rows and run.rows[t].decided for t in tasks) for run in runs.values()
        ]
        ahead = max(counts) if min(counts) < max(counts) else None
        cells = [f"<td{' class=best' if count == ahead else ''}>{count}" for count in counts]
        for column, run in enumerate(runs.values()):
            if more := sum(t in run.rows and run.rows[t].verdict == "unproved" for t in tasks):
                cells[column] += f" (+{more} unproved)"
        return f"<tr><td>{escape(title)}<td>{len(tasks)}{''.join(cells)}"

    head = "".join(f"<th>{escape(name)}" for name in ("domain", "tasks", *runs))
    body = "\n".join(line(domain, list(tasks)) for domain, tasks in domains.items())
    total = line("all", [task for tasks in domains.values() for task in tasks])
    return f"<table><thead><tr>{head}<tbody>{body}<tfoot>{total}</table>"


def _tasks(runs: Mapping[str, Run], domain: str, tasks: Iterable[str]) -> str:
    lines = [
        f"<tr><td>{escape(task.removeprefix(f'{domain}/'))}<td class=text>{escape(name)}"
        f'<td class=text title="{escape(row.message or "")}">{escape(describe(row))}'
        f"<td>{row.seconds:.2f}<td>{row.peak_memory_mb:,}"
        f"<td>{f'{row.peak_nodes:,}' if row.peak_nodes else ''}<td>{run.sparklines[task]}"
        for task in tasks
        for name, run in runs.items()
        if (row := run.rows.get(task))
    ]
    head = "<th>task<th class=text>run<th class=text>outcome<th>seconds<th>MB<th>peak nodes"
    head += "<th>layers<th>"
    table = "\n".join([f"<table><tr>{head}", *lines, "</table>"])
    return f"<details open><summary>{escape(domain)}</summary>{table}</details>"


def _sparkline(record: Record) -> str:
    """Forward layers run from the left, and backward ones from the right."""
    layers = record["stats"].get("layers") or []
    forward, backward = (
        [int(layer["nodes"]) for layer in layers if layer["direction"] == direction]
        for direction in ("forward", "backward")
    )
    sizes = forward + backward[::-1]
    if not sizes:
        return ""
    step, scale = (SPARK_WIDTH - 2) / max(len(sizes) - 1, 1), (SPARK_HEIGHT - 2) / max(*sizes, 1)
    points = [f"{1 + i * step:.1f},{SPARK_HEIGHT - 1 - n * scale:.1f}" for i, n in enumerate(sizes)]
    curves = [
        f'<polyline class="{direction}" points="{" ".join([curve[0], *dict.fromkeys(curve)])}"/>'
        for direction, curve in (
            ("forward", points[: len(forward)]),
            ("backward", points[len(forward) :]),
        )
        if curve
    ]
    title = f"<title>{counted(len(sizes), 'layer')}, up to {counted(max(sizes), 'node')}</title>"
    size = f'width="{SPARK_WIDTH}" height="{SPARK_HEIGHT}"'
    return f'<svg {size} role="img">{title}{"".join(curves)}</svg>'


def _history(record: Record) -> str:
    """The best plan's cost and the bound, as steps over the run's time."""
    history, end = record["stats"].get("history"), float(record["stats"]["seconds"]["total"])
    if not history:
        return ""
    highest = max(x["cost"] or 0 for x in history) or 1
    curves = []
    for style, key in (("cost", "cost"), ("bound", "lower_bound")):
        milestones = [x for x in history if x[key] is not None]
        xs = [1 + (SPARK_WIDTH - 2) * float(x["seconds"]) / max(end, 0.001) for x in milestones]
        ys = [SPARK_HEIGHT - 1 - (SPARK_HEIGHT - 2) * float(x[key] / highest) for x in milestones]
        steps = zip(xs, [*xs[1:], SPARK_WIDTH - 1], ys, strict=True)
        points = " ".join(f"{x:.1f},{y:.1f} {until:.1f},{y:.1f}" for x, until, y in steps)
        curves.append(f'<polyline class="{style}" points="{points}"/>')
    size = f'width="{SPARK_WIDTH}" height="{SPARK_HEIGHT}"'
    return f'<svg {size} role="img"><title>cost and bound</title>{"".join(curves)}</svg>'
