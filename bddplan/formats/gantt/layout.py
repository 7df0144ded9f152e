"""What goes where in a chart: lanes, colours, and the bands that a long schedule is cut into."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from bddplan.formats.gantt.lanes import Bar, Lanes, lanes_for, lanes_of
from bddplan.pddl.lifted import atom_from
from bddplan.results import Cost, Plan
from bddplan.results.charts import Backdrop, Mark

# In inches: the time axis, a row, and all rows of all bands together.
AXIS_WIDTH, ROW_HEIGHT, MOST_HEIGHT = 11, 0.5, 80
# Time is cut into bands until the middle bar and the short bars are so many inches wide.
MIDDLE_BAR, SHORT_BAR, MOST_BANDS = 0.3, 0.125, 12
# The axis reaches so far past the makespan to show a deadline.
REACH = Fraction(5, 4)
# A longer schedule is drawn in a larger unit, since its times may not fit a float.
LONGEST = 10**15


class Span(NamedTuple):
    """A mark in the chart's unit of time."""

    start: float
    end: float
    mark: Mark


class Layout(NamedTuple):
    """Times are in units of ten to the `exponent`. `shades` names each step's colour."""

    lanes: Lanes
    shades: Mapping[tuple[str, ...], str | None]
    legend: Sequence[str]
    spans: Sequence[Span]
    end: float
    bands: int
    exponent: int

    @property
    def rows(self) -> int:
        return max(sum(map(len, self.lanes.values())), 1)


def layout_of(plan: Plan, backdrop: Backdrop) -> Layout:
    """In a plan without times, each step takes one unit."""
    count = len(plan.steps)
    makespan = Fraction(count if plan.makespan is None else plan.makespan)
    exponent = Decimal(int(makespan)).adjusted() if makespan > LONGEST else 0
    last = makespan * REACH or Fraction(1)

    def drawn(time: Cost | None) -> float:
        return float(min(Fraction(time or 0), last) / 10**exponent)

    steps = zip(plan.starts or range(count), plan.durations or [1] * count, plan.steps, strict=True)
    bars = [
        Bar(drawn(at), drawn(at) + drawn(lasts), atom_from(step), number in backdrop.critical)
        for number, (at, lasts, step) in enumerate(steps)
    ]
    shown = [mark for mark in backdrop.marks if mark.start <= last]
    spans = [Span(drawn(mark.start), drawn(mark.end), mark) for mark in shown]
    end = 1.01 * (max([drawn(makespan), *[span.start for span in spans]]) or 1)
    rank = {name: number for number, name in enumerate(backdrop.objects)}
    lanes = lanes_of(bars) if backdrop.lanes is None else lanes_for(backdrop.lanes, bars)
    lanes = {name: lanes[name] for name in sorted(lanes, key=lambda x: rank.get(x, len(rank)))}
    shades = _shades(lanes, backdrop.colours)
    names = dict.fromkeys(filter(None, [shades[bar.words] for bar in sorted(bars)]))
    legend = sorted(names, key=lambda name: rank.get(name, len(rank)))
    layout = Layout(lanes, shades, legend, spans, end, 1, exponent)
    return layout._replace(bands=_bands(bars, end, layout.rows))


def _shades(lanes: Lanes, objects: Sequence[str] | None) -> dict[tuple[str, ...], str | None]:
    """By action. If all steps are of one, by their first object that has no lane, as for a job."""
    steps = {bar.words for rows in lanes.values() for row in rows for bar in row}
    if objects is None and len({words[0] for words in steps}) == 1:
        objects = [name for words in steps for name in words[1:] if name not in lanes]
    if not objects:
        return {words: words[0] for words in steps}
    coloured = set(objects)
    return {words: next((x for x in words[1:] if x in coloured), None) for words in steps}


def _bands(bars: Sequence[Bar], end: float, rows: int) -> int:
    """A band that would hold less than three bars a row is no gain."""
    widths = sorted(AXIS_WIDTH * (x.end - x.start) / end for x in bars if x.end > x.start)
    if not widths:
        return 1
    middle, short = (max(widths[len(widths) // part], 1e-9) for part in (2, 25))
    wanted = math.ceil(max(MIDDLE_BAR / middle, SHORT_BAR / short))
    room = int(MOST_HEIGHT / (ROW_HEIGHT * (rows + 1)))
    return max(1, min(wanted, MOST_BANDS, room, len(bars) // (3 * rows)))
