"""One self-contained HTML page about one or more runs. It holds no script."""

import base64
from collections.abc import Iterable, Sequence
from html import escape

from matplotlib.figure import Figure

from bddplan.batch.baseline import describe
from bddplan.batch.report.figures import figures_of
from bddplan.batch.report.runs import Attempt, Run, tasks_by_domain
from bddplan.batch.report.tables import tables_of
from bddplan.formats.plots import rendered
from bddplan.formats.tables import to_html

STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 2rem auto; max-width: 72rem; padding: 0 1rem;
  color: #1c2430; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .8rem; text-align: right; border-bottom: 1px solid #e3e7ec; }
th:first-child, td:first-child, .text, .prose th, .prose td { text-align: left; }
td:first-child, .prose td { overflow-wrap: anywhere; min-width: 7rem; }
.text { white-space: nowrap; }
tfoot { border-top: 2px solid #9aa5b1; }
.best { font-weight: 700; }
h2 { font-size: 1.2rem; margin: 2rem 0 0; }
p { color: #52606d; margin: .2rem 0 .6rem; max-width: 48rem; }
main { display: flex; flex-wrap: wrap; column-gap: 3rem; }
section { flex: 1 1 28rem; max-width: 100%; }
section:has(.prose), section:last-child { flex-basis: 100%; }
img { max-width: 100%; }
summary { cursor: pointer; padding: .2rem 0; }
details table { margin: .3rem 0 1rem 1rem; }
svg { vertical-align: middle; }
polyline { fill: none; stroke-width: 1.5; stroke-linecap: round; }
.forward { stroke: #1f77b4; color: #1f77b4; } .backward { stroke: #d95f02; color: #d95f02; }
.cost { stroke: #b2182b; color: #b2182b; } .bound { stroke: #1b7837; color: #1b7837; }
"""


def report_html(runs: Sequence[Run]) -> str:
    summary, *others = map(to_html, tables_of(runs))
    return "\n".join(
        [
            '<!doctype html><html lang="en"><meta charset="utf-8"><title>bddplan report</title>',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<style>{STYLE}</style><h1>bddplan report</h1>",
            summary,
            "<h2>Plots</h2>",
            *map(_image, figures_of(runs)),
            "<main>",
            *others,
            "</main>",
            "<h2>Tasks</h2><p>The curves show the BDD nodes of each layer, "
            '<span class="forward">forward</span> and <span class="backward">backward</span>. '
            'Where plans were improved, the <span class="cost">cost</span> and the '
            '<span class="bound">bound</span> over time follow.</p>',
            *[_tasks(runs, domain, tasks) for domain, tasks in tasks_by_domain(runs).items()],
            "</html>\n",
        ]
    )


def _image(figure: Figure) -> str:
    data = base64.b64encode(rendered(figure, "svg")).decode()
    return (
        f'<img alt="{escape(figure.axes[0].get_title())}" src="data:image/svg+xml;base64,{data}">'
    )


def _tasks(runs: Sequence[Run], domain: str, tasks: Iterable[str]) -> str:
    lines = [
        f"<tr><td>{escape(task.removeprefix(f'{domain}/'))}<td class=text>{escape(run.name)}"
        + _cells(run.attempts[task])
        for task in tasks
        for run in runs
        if task in run.attempts
    ]
    head = "<th>task<th class=text>run<th class=text>outcome<th>seconds<th>MB<th>peak nodes"
    head += "<th>layers<th>"
    table = "\n".join([f"<table><tr>{head}", *lines, "</table>"])
    return f"<details open><summary>{escape(domain)}</summary>{table}</details>"


def _cells(attempt: Attempt) -> str:
    row = attempt.row
    return (
        f'<td class=text title="{escape(row.message or "")}">{escape(describe(row))}'
        f"<td>{row.seconds:.2f}<td>{row.peak_memory_mb:,}"
        f"<td>{f'{row.peak_nodes:,}' if row.peak_nodes else ''}<td>{'<td>'.join(attempt.curves)}"
    )
