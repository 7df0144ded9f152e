"""Draws a chart. A long schedule continues in the band below, as music does on a page."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from bddplan.formats.gantt.labels import FONT_SIZE, fitted, width_of
from bddplan.formats.gantt.lanes import Bar
from bddplan.formats.gantt.layout import AXIS_WIDTH, MOST_HEIGHT, ROW_HEIGHT, Layout, layout_of
from bddplan.formats.gantt.marks import draw_marks, keys_of
from bddplan.formats.plots import new_figure
from bddplan.results import Plan, cost_text, counted
from bddplan.results.charts import Backdrop

# Of a row's height.
BAR_HEIGHT = 0.84
# At most so many lanes are named, and so many colours explained.
MOST_LABELS, MOST_KEYS = 400, 40
# In inches: above the first band, below each band, and a line of the legend.
TOP, BETWEEN, KEY_HEIGHT = 0.75, 0.6, 0.24
# The outline of a step, by whether it is critical.
EDGES, EDGE_WIDTHS = {False: "0.45", True: "black"}, {False: 0.4, True: 1.7}
UNCOLOURED = (0.92, 0.92, 0.92)

Colour = tuple[float, float, float]


class Placed(NamedTuple):
    row: int
    lane: str
    bar: Bar
    colour: Colour


def gantt_figure(plan: Plan, backdrop: Backdrop | None = None) -> Figure:
    """The sizes are fixed beforehand, so that it is known what fits into a bar."""
    backdrop = backdrop or Backdrop()
    layout = layout_of(plan, backdrop)
    colours = _colours(layout.legend)
    keys = _keys(layout, colours, bool(backdrop.critical))
    columns = max(1, int(AXIS_WIDTH / (0.6 + 1.3 * max(map(width_of, keys), default=0))))
    left = 0.3 + min(1.3 * max(map(width_of, layout.lanes), default=0), 4)
    band = min(ROW_HEIGHT * layout.rows, MOST_HEIGHT)
    width = left + AXIS_WIDTH + 0.3
    height = TOP + layout.bands * (band + BETWEEN) + 0.15 + KEY_HEIGHT * -(-len(keys) // columns)
    figure, _ = new_figure(panels=0)
    figure.set(layout_engine="none", size_inches=(width, height))
    placed = list(_placed(layout, colours))
    for number in range(layout.bands):
        bottom = height - TOP - band - number * (band + BETWEEN)
        axes = figure.add_axes((left / width, bottom / height, AXIS_WIDTH / width, band / height))
        start, end = (layout.end * n / layout.bands for n in (number, number + 1))
        _draw_lanes(axes, layout, start, end)
        inside = [x for x in placed if x.bar.start < end and x.bar.end >= start]
        _draw_bars(axes, inside)
        _label_bars(axes, inside, layout, BAR_HEIGHT * band / layout.rows)
        draw_marks(axes, layout, _first_rows(layout))
    unit = f" \N{MULTIPLICATION SIGN} 1e{layout.exponent}" * bool(layout.exponent)
    figure.axes[-1].set_xlabel("step" if plan.makespan is None else f"time{unit}")
    title = _title(plan, layout, len(backdrop.marks) - len(layout.spans))
    figure.text(left / width, 1 - 0.3 / height, title, size=12)
    legend = figure.legend(
        list(keys.values()),
        list(keys),
        loc="lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
    )
    for label in legend.get_texts():
        label.set_parse_math(False)
    return figure


def _title(plan: Plan, layout: Layout, later_marks: int) -> str:
    parts = [counted(len(plan.steps), "step")]
    if not layout.exponent:
        parts += [] if plan.makespan is None else [f"makespan {cost_text(plan.makespan)}"]
        bound = plan.lower_bound
        proof = "optimal" if bound is None else f"bound {cost_text(bound)}"
        parts.append(f"cost {cost_text(plan.cost)} ({proof})")
    parts += [f"not shown: {counted(later_marks, 'later time limit')}"] * bool(later_marks)
    return ", ".join(parts)


def _colours(names: Sequence[str]) -> dict[str, Colour]:
    """Pale enough for black text. Past twenty, they repeat."""
    deep, pale = ([colormaps["tab20"](n)[:3] for n in range(odd, 20, 2)] for odd in (0, 1))
    palette = [(0.45 + 0.55 * r, 0.45 + 0.55 * g, 0.45 + 0.55 * b) for r, g, b in (*deep, *pale)]
    return {name: palette[number % len(palette)] for number, name in enumerate(names)}


def _keys(layout: Layout, colours: Mapping[str, Colour], has_critical: bool) -> dict[str, Artist]:
    keys: dict[str, Artist] = {
        name: Patch(facecolor=colour, edgecolor=EDGES[False], linewidth=EDGE_WIDTHS[False])
        for name, colour in colours.items()
        if len(colours) <= MOST_KEYS
    }
    if has_critical:
        keys["critical path"] = Patch(fill=False, edgecolor=EDGES[True], lw=EDGE_WIDTHS[True])
    return keys | keys_of(layout.spans)


def _first_rows(layout: Layout) -> dict[str, int]:
    firsts = accumulate(map(len, layout.lanes.values()), initial=0)
    return dict(zip(layout.lanes, firsts, strict=False))


def _placed(layout: Layout, colours: Mapping[str, Colour]) -> Iterator[Placed]:
    for lane, first in _first_rows(layout).items():
        for row, bars in enumerate(layout.lanes[lane], first):
            for bar in bars:
                yield Placed(
                    row, lane, bar, colours.get(layout.shades[bar.words] or "", UNCOLOURED)
                )


def _draw_lanes(axes: Axes, layout: Layout, start: float, end: float) -> None:
    firsts, every = _first_rows(layout), 1 + len(layout.lanes) // MOST_LABELS
    middles = [first + (len(layout.lanes[lane]) - 1) / 2 for lane, first in firsts.items()]
    axes.set_yticks(middles[::every], list(firsts)[::every], parse_math=False)
    if every == 1:
        axes.hlines([row - 0.5 for row in firsts.values()], start, end, color="0.88", linewidth=0.6)
    axes.set(xlim=(start, end), ylim=(layout.rows - 0.5, -0.5), axisbelow=True)
    axes.tick_params(labelsize=9)
    axes.tick_params("y", length=0)
    axes.grid(axis="x", alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_bars(axes: Axes, placed: Sequence[Placed]) -> None:
    """A step that takes no time is a diamond. Critical steps come last, to keep their outlines."""
    ordered, half = sorted(placed, key=lambda x: x.bar.is_critical), BAR_HEIGHT / 2
    lasting = [x for x in ordered if x.bar.end > x.bar.start]
    instant = [x for x in ordered if x.bar.end == x.bar.start]
    corners = [
        [
            (bar.start, row - half),
            (bar.start, row + half),
            (bar.end, row + half),
            (bar.end, row - half),
        ]
        for row, _, bar, _ in lasting
    ]
    bars = axes.add_collection(PolyCollection(corners, zorder=2))
    starts, rows = [x.bar.start for x in instant], [x.row for x in instant]
    diamonds = axes.scatter(starts, rows, marker="D", clip_on=False, zorder=4)
    for shapes, members in ((bars, lasting), (diamonds, instant)):
        shapes.set(
            facecolor=[x.colour for x in members],
            edgecolor=[EDGES[x.bar.is_critical] for x in members],
            linewidth=[EDGE_WIDTHS[x.bar.is_critical] for x in members] or 0,
        )


def _label_bars(axes: Axes, placed: Sequence[Placed], layout: Layout, height: float) -> None:
    """The lane's object is left out. Where room is short, so is an action that the colour tells."""
    left, right = axes.get_xlim()
    has_one_action = len({words[0] for words in layout.shades}) == 1
    for row, lane, (start, end, words, _), _ in placed:
        start, end = max(start, left), min(end, right)
        name, objects = words[0], [x for x in words[1:] if x != lane]
        whole = objects if has_one_action else [name, *objects]
        told = objects if layout.shades[words] == name else whole
        choices = [whole, told, told[:1], [name] * (not has_one_action or not objects)]
        if label := fitted(choices, AXIS_WIDTH * (end - start) / (right - left), height):
            text = axes.text((start + end) / 2, row, label.text, ha="center", va="center")
            text.set(
                size=FONT_SIZE, rotation=90 * label.is_upright, parse_math=False, linespacing=1.1
            )
