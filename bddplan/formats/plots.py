"""Plots, with matplotlib. It is an optional extra, so import this module only to draw."""

import io
import warnings
from collections.abc import Iterable, Sequence

import matplotlib
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from bddplan.results import Layer, Milestone, Stats

# The largest number that a logarithmic axis takes.
HUGE = 10**300
# Past this, powers of ten read better than all their digits.
LARGEST_PLAIN = 10**7


def new_figure(panels: int = 1, width: float = 5.2) -> tuple[Figure, list[Axes]]:
    # Text stays text, so that a browser can draw any script; the salt makes SVG repeatable.
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "bddplan"})
    # Publishers refuse the fonts of Type 3 that a PDF would otherwise get.
    matplotlib.rcParams["pdf.fonttype"] = 42
    figure = Figure(figsize=(width * panels, 3.9), layout="constrained")
    every = [figure.add_subplot(1, panels, number + 1) for number in range(panels)]
    for axes in every:
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, every


def log_scale(axes: Axes, which: str) -> None:
    """Make the `x` or `y` axis logarithmic, once its data is drawn, and label it plainly."""
    for name in which:
        axes.set(**{f"{name}scale": "log"})
        axis = axes.xaxis if name == "x" else axes.yaxis
        low, high = axis.get_view_interval()
        if high / low < 4:
            axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
        elif high / low < 300:
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        if high < LARGEST_PLAIN:
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
        axis.set_minor_formatter(ticker.NullFormatter())


def rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # Such as a missing glyph.
        figure.savefig(
            buffer, format=kind, dpi=120, metadata={"Date": None} if kind == "svg" else None
        )
    return buffer.getvalue()


def as_pages(figures: Iterable[Figure]) -> bytes:
    """One PDF, with a page for each."""
    buffer = io.BytesIO()
    with (
        warnings.catch_warnings(action="ignore", category=UserWarning),
        PdfPages(buffer, metadata={"CreationDate": None}) as pages,
    ):
        for figure in figures:
            pages.savefig(figure)
    return buffer.getvalue()


def run_figure(stats: Stats) -> Figure:
    """The layers' sizes, and if the run has improved plans, their cost and the bound over time."""
    layers = stats.layers
    figure, (states, nodes, *further) = new_figure(3 if stats.history else 2)
    for axes in further:
        _draw_history(axes, stats.history, stats.seconds["total"])
    for direction in dict.fromkeys(layer.direction for layer in layers):
        costs, counts, sizes = by_cost([layer for layer in layers if layer.direction == direction])
        states.plot(costs, counts, ".-", label=direction)
        nodes.plot(costs, sizes, ".-", label=direction)
    states.set(xlabel="cost", title="States at each cost")
    nodes.set(xlabel="cost", title="BDD nodes of the largest layer", ylim=(0, None))
    if layers:
        log_scale(states, "y")
        nodes.legend(frameon=False)
    return figure


def by_cost(layers: Sequence[Layer]) -> tuple[list[float], list[float], list[int]]:
    """A cost may have several layers: each cost, all its states, and its largest layer's nodes."""
    alike: dict[float, list[Layer]] = {}
    for layer in sorted(layers, key=lambda layer: layer.cost):
        alike.setdefault(float(min(layer.cost, HUGE)), []).append(layer)
    states = [
        float(min(sum(layer.states for layer in same_cost), HUGE)) for same_cost in alike.values()
    ]
    return (
        list(alike),
        states,
        [max(layer.nodes for layer in same_cost) for same_cost in alike.values()],
    )


def _draw_history(axes: Axes, history: Sequence[Milestone], end: float) -> None:
    bounds = [(x.seconds, x.lower_bound) for x in history]
    costs = [(x.seconds, x.cost) for x in history if x.cost is not None]
    for label, points in (("best plan", costs), ("proved bound", bounds)):
        values = [float(min(value, HUGE)) for _, value in points]
        seconds = [*[second for second, _ in points], end]
        axes.step(seconds, [*values, values[-1]], where="post", label=label)
    axes.set(xlabel="seconds", title="Cost and bound", xlim=(0, None), ylim=(0, None))
    axes.legend(frameon=False)
