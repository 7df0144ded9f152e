"""Draws deadlines and windows: in the lanes of the objects that they name, or else across all."""

from collections.abc import Mapping, Sequence
from itertools import groupby

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bddplan.formats.gantt.labels import FONT_SIZE, width_of
from bddplan.formats.gantt.layout import AXIS_WIDTH, Layout, Span

COLOURS = {"deadline": "#c1121f", "closed": "#6b7280", "hold": "#2a7f62"}
HATCHES = {"closed": "////", "hold": "...."}
# Each has a blank, which no name in PDDL has.
NAMES = {"deadline": "a deadline", "closed": "a closed window", "hold": "a period to hold"}
# More marks than this across all lanes would hide the bars, so they keep to the upper edge.
MOST_ACROSS = 8
EDGE_ROWS, LONGEST_CAPTION = 0.2, 48


def keys_of(spans: Sequence[Span]) -> dict[str, Artist]:
    return {
        NAMES[kind]: Line2D([], [], color=COLOURS[kind], linestyle="--")
        if kind == "deadline"
        else Patch(fill=False, edgecolor=COLOURS[kind], hatch=HATCHES[kind], linewidth=0.5)
        for kind in dict.fromkeys(span.mark.kind for span in spans)
    }


def draw_marks(axes: Axes, layout: Layout, first_rows: Mapping[str, int]) -> None:
    left, right = axes.get_xlim()
    inside = sorted(x for x in layout.spans if x.start < right and x.end >= left)
    reaches = [
        (span, first_rows[name] - 0.5, first_rows[name] + len(layout.lanes[name]) - 0.5)
        for span in inside
        for name in span.mark.objects
        if name in first_rows
    ]
    of_no_lane = [x for x in inside if first_rows.keys().isdisjoint(x.mark.objects)]
    alike = [list(same) for _, same in groupby(of_no_lane, lambda x: (x.start, x.end, x.mark.kind))]
    across = {
        (x.start, x.end) for x in layout.spans if first_rows.keys().isdisjoint(x.mark.objects)
    }
    bottom = layout.rows if len(across) <= MOST_ACROSS else EDGE_ROWS
    reaches += [(same[0], -0.5, bottom - 0.5) for same in alike]
    for kind, colour in COLOURS.items():
        boxes = [(x.start, x.end, top, low) for x, top, low in reaches if x.mark.kind == kind]
        if boxes and kind == "deadline":
            times, _, tops, lows = zip(*boxes, strict=True)
            axes.vlines(times, tops, lows, color=colour, linestyle="--", linewidth=1.3, zorder=2.5)
        elif boxes:
            corners = [[(a, top), (a, low), (b, low), (b, top)] for a, b, top, low in boxes]
            areas = PolyCollection(corners, facecolors="none", edgecolors=colour, linewidths=0.5)
            axes.add_collection(areas).set(hatch=HATCHES[kind], alpha=0.45, zorder=1)
    _caption(axes, alike)


def _caption(axes: Axes, alike: Sequence[Sequence[Span]]) -> None:
    """Above the band, on two lines. One that would run into another is left out."""
    left, right = axes.get_xlim()
    free_from = [0.0, 0.0]
    for first, *others in alike:
        text = first.mark.text
        text = text if len(text) <= LONGEST_CAPTION else f"{text[:LONGEST_CAPTION]}..."
        text += f" and {len(others):,} more" * bool(others)
        middle = (max(first.start, left) + min(first.end, right)) / 2
        width = width_of(text)
        start = min(
            max(AXIS_WIDTH * (middle - left) / (right - left) - width / 2, 0), AXIS_WIDTH - width
        )
        for line in [n for n, free in enumerate(free_from) if free <= start][:1]:
            free_from[line] = start + width + 0.1
            caption = axes.annotate(
                text, (start / AXIS_WIDTH, 1), (0, 3 + 9 * line), "axes fraction", "offset points"
            )
            caption.set(size=FONT_SIZE, color=COLOURS[first.mark.kind], parse_math=False)
