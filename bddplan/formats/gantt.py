"""A timed plan as a Gantt chart, with a lane for each object that acts."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from math import sqrt
from typing import TYPE_CHECKING, NamedTuple

from bddplan.formats.plots import new_figure
from bddplan.pddl.lifted import atom_from
from bddplan.results import Cost, Plan, cost_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTH, ROW_HEIGHT, FONT_SIZE = 11, 0.42, 7
# About so many letters fit across the chart.
LETTERS = 175
# A longer schedule is drawn in a larger unit, since its times may not fit a float.
LONGEST = 10**15


class Bar(NamedTuple):
    start: float
    end: float
    words: tuple[str, ...]


def lanes_of(bars: Sequence[Bar]) -> dict[str, list[list[Bar]]]:
    """Each lane's rows, in none of which two bars overlap.

    An object acts if many steps name it, early among their objects, and one after another.
    """
    lanes, left = {}, sorted(bars)

    def merit(name: str) -> float:
        own = [bar for bar in left if name in bar.words[1:]]
        return sum(1 / sqrt(bar.words.index(name, 1)) for bar in own) / sqrt(len(_rows(own)))

    while left:
        names = sorted({name for bar in left for name in bar.words[1:]})
        lane = max(names, key=merit, default=left[0].words[0])
        lanes[lane] = _rows([bar for bar in left if lane in (bar.words[1:] or bar.words)])
        left = [bar for bar in left if lane not in (bar.words[1:] or bar.words)]
    return lanes


def _rows(bars: Sequence[Bar]) -> list[list[Bar]]:
    rows: list[list[Bar]] = []
    for bar in bars:
        if not (row := next((row for row in rows if row[-1].end <= bar.start + 1e-9), None)):
            rows.append(row := [])
        row.append(bar)
    return rows


def gantt_figure(plan: Plan) -> "Figure":
    from matplotlib import colormaps
    from matplotlib.patches import Patch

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
    row, ticks = 0, []
    for lane, rows in lanes.items():
        ticks.append(row + (len(rows) - 1) / 2)
        for own in rows:
            for start, until, (name, *objects) in own:
                if until == start:
                    axes.plot(
                        start, row, "D", color=colours[name], markeredgecolor="0.3", clip_on=False
                    )
                    continue
                axes.barh(
                    row,
                    until - start,
                    0.8,
                    start,
                    color=colours[name],
                    edgecolor="0.3",
                    linewidth=0.5,
                )
                texts = " ".join([name, *[x for x in objects if x != lane]]), name, ""
                text = next(own for own in texts if len(own) <= LETTERS * (until - start) / end)
                axes.text(
                    (start + until) / 2,
                    row,
                    text,
                    ha="center",
                    va="center",
                    size=FONT_SIZE,
                    parse_math=False,
                )
            row += 1
        axes.axhline(row - 0.5, color="0.85", linewidth=0.8)
    figure.set_figheight(min(1.8 + ROW_HEIGHT * row, 60))
    axes.set_yticks(ticks, list(lanes), parse_math=False)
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
