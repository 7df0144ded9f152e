"""Curves about one task, small enough for a cell of a table."""

from bddplan.formats.records import Record
from bddplan.results import counted

SPARK_WIDTH, SPARK_HEIGHT = 200, 30


def layers_svg(record: Record) -> str:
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


def history_svg(record: Record) -> str:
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
