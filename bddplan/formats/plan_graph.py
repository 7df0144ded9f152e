"""The steps of a plan and their orderings as a graph, from top to bottom. It needs matplotlib."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import groupby, pairwise
from statistics import fmean
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch, Patch
from matplotlib.path import Path

from bddplan.formats.plots import new_figure
from bddplan.results import cost_text
from bddplan.results.explanations import ExplainedStep, Explanation

# In inches. A graph whose boxes would not fit the largest picture is drawn as dots.
LETTER, LINE, ROW_GAP, COLUMN_GAP, LANE, LEGEND = 0.068, 0.14, 0.36, 0.12, 0.07, 0.45
LARGEST, DOTS, NARROWEST = (40, 60), (10, 10), 4.0
MAX_LETTERS, MAX_LINES, MAX_BOXES = 32, 4, 600
ARROW = "#666666"

Point = tuple[float, float]
# For each step's position, those of the steps that it follows.
Before = Mapping[int, list[int]]


class Look(NamedTuple):
    name: str
    fill: str
    edge: str


NEEDED, CRITICAL = Look("needed", "#e3eefa", "#3b6ea5"), Look("critical", "#fde3dc", "#c8371e")
NEEDLESS = Look("needless", "#f4f4f4", "#9a9a9a")


class Slot(NamedTuple):
    """A step's box in its row, or in a later row the lane that its arrows pass through."""

    step: int
    row: int


def graph_figure(explanation: Explanation) -> Figure:
    steps = explanation.steps
    figure, (axes,) = new_figure()
    axes.set_axis_off()
    before = {position: [x - 1 for x in step.after] for position, step in enumerate(steps)}
    rows = _rows(before)
    if not (len(steps) <= MAX_BOXES and _draw_boxes(figure, axes, steps, before, rows)):
        _draw_dots(axes, steps, before, rows)
        figure.set_size_inches(DOTS)
    looks = {_look(step) for step in steps}
    keys: list[Patch | Line2D] = [
        Patch(facecolor=look.fill, edgecolor=look.edge, label=look.name)
        for look in (NEEDED, CRITICAL, NEEDLESS)
        if look in looks
    ]
    keys.append(Line2D([], [], color=ARROW, linewidth=0.9, label="must come before"))
    figure.legend(handles=keys, loc="lower center", ncols=4, frameon=False, fontsize=8)
    return figure


def _rows(before: Before) -> dict[int, int]:
    """A step's row is the length of its longest chain from the start."""
    rows: dict[int, int] = {}
    for step in TopologicalSorter(before).static_order():
        rows[step] = max([rows[earlier] + 1 for earlier in before[step]], default=0)
    return rows


def _across(above: Mapping[Slot, list[Slot]], width: Callable[[Slot], float]) -> dict[Slot, float]:
    """Each row is centred, and each slot stands near those that lead to it."""
    middles: dict[Slot, float] = {}
    for _, slots in groupby(sorted(above, key=lambda slot: slot.row), key=lambda slot: slot.row):
        row = sorted(slots, key=lambda x: (fmean([middles[y] for y in above[x]] or [0]), x.step))
        left = -sum(map(width, row)) / 2
        for slot in row:
            middles[slot] = left + width(slot) / 2
            left += width(slot)
    return middles


def _look(step: ExplainedStep) -> Look:
    return NEEDLESS if step.needless else CRITICAL if step.slack == 0 else NEEDED


def _label(number: int, step: ExplainedStep) -> list[str]:
    text = f"{number}. {step.step[1:-1]}"
    lines = textwrap.wrap(text, MAX_LETTERS, max_lines=MAX_LINES, placeholder=" ...")
    return [*lines, f"slack {cost_text(step.slack)}"] if step.slack else lines


def _draw_boxes(
    figure: Figure, axes: Axes, steps: Sequence[ExplainedStep], before: Before, rows: dict[int, int]
) -> bool:
    """Whether they fit."""
    labels = [_label(number, step) for number, step in enumerate(steps, 1)]
    width = LETTER * (2 + max([len(line) for label in labels for line in label], default=0))
    height = LINE * (0.8 + max(map(len, labels), default=0))
    above = {Slot(x, rows[x]): [Slot(y, rows[x] - 1) for y in before[x]] for x in before}
    for later, earlier in [(x, y) for x in before for y in before[x]]:
        for row in range(rows[earlier] + 1, rows[later]):
            above[Slot(earlier, row)] = [Slot(earlier, row - 1)]
    middles = _across(above, lambda x: width + COLUMN_GAP if rows[x.step] == x.row else LANE)
    half = max(max(map(abs, middles.values()), default=0) + width / 2 + COLUMN_GAP, NARROWEST / 2)
    pitch = height + ROW_GAP
    depth = pitch * (1 + max(rows.values(), default=0))
    if 2 * half > LARGEST[0] or depth > LARGEST[1]:
        return False
    for position, (step, label) in enumerate(zip(steps, labels, strict=True)):
        x, y = middles[Slot(position, rows[position])], rows[position] * pitch
        (_, fill, edge), style = _look(step), "round,pad=0,rounding_size=0.05"
        axes.add_artist(FancyBboxPatch((x - width / 2, y), width, height, style, fc=fill, ec=edge))
        text = "\n".join(label)
        axes.text(x, y + height / 2, text, ha="center", va="center", size=8, parse_math=False)
        for earlier in before[position]:
            passed = [Slot(earlier, row) for row in range(rows[earlier], rows[position])]
            points = [(middles[at], at.row * pitch + down) for at in passed for down in (0, height)]
            is_critical = step.slack == 0 == steps[earlier].slack
            _draw_arrow(axes, [*points[1:], (x, y)], CRITICAL.edge if is_critical else ARROW)
    axes.set(xlim=(-half, half), ylim=(depth - ROW_GAP / 2, -ROW_GAP / 2))
    figure.set_layout_engine("none")
    axes.set_position((0, LEGEND / (depth + LEGEND), 1, depth / (depth + LEGEND)))
    figure.set_size_inches(2 * half, depth + LEGEND)
    return True


def _draw_arrow(axes: Axes, points: Sequence[Point], colour: str) -> None:
    """It leaves and reaches each point straight down."""
    curve = [points[0]]
    for (x, top), (next_x, bottom) in pairwise(points):
        curve += [(x, (top + bottom) / 2), (next_x, (2 * top + bottom) / 3), (next_x, bottom)]
    path = Path(curve, [Path.MOVETO, *[Path.CURVE4] * (len(curve) - 1)])
    arrow = FancyArrowPatch(path=path, arrowstyle="-|>", mutation_scale=8, lw=0.9, color=colour)
    axes.add_artist(arrow)


def _draw_dots(
    axes: Axes, steps: Sequence[ExplainedStep], before: Before, rows: dict[int, int]
) -> None:
    slots = [Slot(step, rows[step]) for step in before]
    middles = _across({slot: [slots[x] for x in before[slot.step]] for slot in slots}, lambda _: 1)
    places = [(middles[slot], slot.row) for slot in slots]
    lines = [(places[earlier], places[step]) for step in before for earlier in before[step]]
    axes.add_collection(LineCollection(lines, colors=ARROW, linewidths=0.4, alpha=0.6))
    colours = [_look(step).edge for step in steps]
    axes.scatter([x for x, _ in places], [y for _, y in places], s=8, c=colours, zorder=2)
    axes.invert_yaxis()
    axes.set_title(f"{len(steps):,} steps: too many to name")
