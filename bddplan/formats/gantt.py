"""A timed plan as a Gantt chart, with a lane for each object that acts."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from heapq import heappop, heappush
from math import sqrt
from typing import NamedTuple

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from bddplan.formats.plots import new_figure
from bddplan.pddl.lifted import atom_from
from bddplan.results import Cost, Plan, cost_text

WIDTH, ROW_HEIGHT, FONT_SIZE = 11, 0.42, 7
# The chart is at most so many inches high, which leaves room for so many lines of text.
MOST_HEIGHT, MOST_LABELS = 60, 400
# About so many letters fit across the chart.
LETTERS = 175
# A longer schedule is drawn in a larger unit, since its times may not fit a float.
LONGEST = 10**15


class Bar(NamedTuple):
    start: float
    end: float
    words: tuple[str, ...]


# A bar with its row and its lane.
Placed = tuple[int, str, Bar]
Colour = tuple[float, float, float, float]


def lanes_of(bars: Sequence[Bar]) -> dict[str, list[list[Bar]]]:
    """Each lane's rows, in none of which two bars overlap.

    An object acts if many steps name it, early among their objects, and one after another.
    """
    bars, naming = sorted(bars), dict[str, list[int]]()
    for number, bar in enumerate(bars):
        for name in dict.fromkeys(bar.words[1:]):
            naming.setdefault(name, []).append(number)
    lanes, placed = dict[str, list[Bar]](), set[int]()

    def ranked(name: str) -> tuple[float, str]:
        named = [bars[number] for number in naming[name]]
        merit = sum(1 / sqrt(bar.words.index(name, 1)) for bar in named) / sqrt(len(_rows(named)))
        return -merit, name

    # An object is ranked again only when its turn comes, if it has lost steps to other lanes.
    candidates = sorted(map(ranked, naming))
    while candidates:
        _, name = heappop(candidates)
        left = [number for number in naming[name] if number not in placed]
        if len(left) == len(naming[name]):
            lanes[name] = [bars[number] for number in left]
            placed.update(left)
        elif left:
            naming[name] = left
            heappush(candidates, ranked(name))
    for bar in [bar for bar in bars if len(bar.words) == 1]:
        lanes.setdefault(bar.words[0], []).append(bar)
    return {name: _rows(sorted(members)) for name, members in lanes.items()}


def _rows(bars: Sequence[Bar]) -> list[list[Bar]]:
    """Bars come by their starts, and each goes into the first row that is free."""
    rows, free, busy = list[list[Bar]](), list[int](), list[tuple[float, int]]()
    for bar in bars:
        while busy and busy[0][0] <= bar.start + 1e-9:
            heappush(free, heappop(busy)[1])
        if not free:
            free.append(len(rows))
            rows.append([])
        rows[row := heappop(free)].append(bar)
        heappush(busy, (bar.end, row))
    return rows


def gantt_figure(plan: Plan) -> Figure:
    spans = zip(plan.starts or (), plan.durations or (), plan.steps, strict=True)
    makespan = plan.makespan or 0
    exponent = Decimal(int(makespan)).adjusted() if makespan > LONGEST else 0
    unit = f" \N{MULTIPLICATION SIGN} 1e{exponent}" if exponent else ""

    def drawn(time: Cost | None) -> float:
        return float(Fraction(time or 0) / 10**exponent)

    bars = [Bar(drawn(at), drawn(at) + drawn(lasts), atom_from(step)) for at, lasts, step in spans]
    lanes, end = lanes_of(bars), max([bar.end for bar in bars], default=0) or 1
    palette = colormaps["Set3"]
    colours = {
        name: palette(n % palette.N)
        for n, name in enumerate(dict.fromkeys(x.words[0] for x in bars))
    }
    figure, (axes,) = new_figure(width=WIDTH)
    placed, ticks, borders, row = list[Placed](), [], [], 0
    for lane, rows in lanes.items():
        placed += [(row + n, lane, bar) for n, in_row in enumerate(rows) for bar in in_row]
        ticks.append(row + (len(rows) - 1) / 2)
        row += len(rows)
        borders.append(row - 0.5)
    _draw_bars(axes, placed, colours)
    if row <= MOST_LABELS:
        _label_bars(axes, placed, end)
        axes.hlines(borders, 0, end * 1.01, color="0.85", linewidth=0.8)
    figure.set_figheight(min(1.8 + ROW_HEIGHT * row, MOST_HEIGHT))
    step = 1 + len(lanes) // MOST_LABELS
    axes.set_yticks(ticks[::step], list(lanes)[::step], parse_math=False)
    axes.set(
        xlabel=f"time{unit}", xlim=(0, end * 1.01), ylim=(max(row, 1) - 0.5, -0.5), axisbelow=True
    )
    axes.set_title(f"Makespan {f'{end:g}{unit}' if exponent else cost_text(makespan)}")
    axes.grid(False, axis="y")
    patches = [Patch(facecolor=colour, edgecolor="0.3") for colour in colours.values()]
    legend = figure.legend(
        patches, list(colours), loc="outside lower center", ncols=6, frameon=False
    )
    for label in legend.get_texts():
        label.set_parse_math(False)
    return figure


def _draw_bars(axes: Axes, placed: Sequence[Placed], colours: Mapping[str, Colour]) -> None:
    """A step that takes no time is a diamond."""
    lasting = [(row, bar) for row, _, bar in placed if bar.end > bar.start]
    corners = [
        [(start, row - 0.4), (start, row + 0.4), (end, row + 0.4), (end, row - 0.4)]
        for row, (start, end, _) in lasting
    ]
    faces = [colours[bar.words[0]] for _, bar in lasting]
    axes.add_collection(PolyCollection(corners, facecolors=faces, edgecolors="0.3", linewidths=0.5))
    instants = [(row, bar) for row, _, bar in placed if bar.end == bar.start]
    axes.scatter(
        [bar.start for _, bar in instants],
        [row for row, _ in instants],
        color=[colours[bar.words[0]] for _, bar in instants],
        marker="D",
        edgecolors="0.3",
        clip_on=False,
    )


def _label_bars(axes: Axes, placed: Sequence[Placed], makespan: float) -> None:
    """Each gets its step, or else its action's name, if that fits."""
    for row, lane, (start, end, (name, *objects)) in placed:
        texts = " ".join([name, *[x for x in objects if x != lane]]), name
        for text in [x for x in texts if len(x) <= LETTERS * (end - start) / makespan][:1]:
            middle = (start + end) / 2
            axes.text(middle, row, text, ha="center", va="center", size=FONT_SIZE, parse_math=False)
