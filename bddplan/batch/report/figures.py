"""The plots of a report. A run has the same colour and dashes in each."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from matplotlib.figure import Figure

from bddplan.batch.report.runs import Attempt, Run
from bddplan.batch.report.scores import best_costs, plan_cost
from bddplan.formats.plots import HUGE, as_pages, log_scale, new_figure

# These tell the runs apart in black and white.
DASHES = ("-", "--", "-.", ":")
# A logarithmic axis has no zero.
LEAST_SECONDS = 0.001

# A value for each task that a run had, or None if it has none.
Values = Mapping[str, float | None]


def report_pdf(runs: Sequence[Run]) -> bytes:
    return as_pages(figures_of(runs))


def figures_of(runs: Sequence[Run]) -> Iterator[Figure]:
    """Two runs race to a proof if both may give one, and else to a first plan."""
    found = [_seconds(run, lambda x: x.first_plan) for run in runs]
    decided = [_seconds(run, lambda x: x.row.seconds if x.row.decided else None) for run in runs]
    yield _over_time("plans found", runs, dict(enumerate(found)))
    if proving := {n: decided[n] for n, run in enumerate(runs) if run.may_prove}:
        yield _over_time("tasks decided", runs, proving)
    for number, other in enumerate(runs[1:], 1):
        names = other.name, runs[0].name
        if {0, number} <= proving.keys():
            yield _scatter("Seconds to decide", "undecided", names, decided[number], decided[0])
        else:
            yield _scatter("Seconds to a first plan", "none", names, found[number], found[0])
        theirs, ours = _costs([other, runs[0]])
        if any(cost and theirs.get(task) not in (None, cost) for task, cost in ours.items()):
            yield _scatter("Cost of the best plan", "none", names, theirs, ours)


def _seconds(run: Run, when: Callable[[Attempt], float | None]) -> Values:
    times = {task: when(attempt) for task, attempt in run.attempts.items()}
    return {task: None if x is None else max(x, LEAST_SECONDS) for task, x in times.items()}


def _costs(runs: Sequence[Run]) -> list[Values]:
    """Of the tasks whose costs can be compared, and fit a logarithmic axis."""
    tasks = {task for task, best in best_costs(runs).items() if best > 1 / HUGE}
    costs = [{t: plan_cost(x) for t, x in run.attempts.items() if t in tasks} for run in runs]
    return [{t: float(min(x, HUGE)) if x else None for t, x in each.items()} for each in costs]


def _over_time(what: str, runs: Sequence[Run], seconds: Mapping[int, Values]) -> Figure:
    """`seconds` is by the run's number. A curve lasts as long as its run, or another's rise."""
    figure, (axes,) = new_figure()
    times = {n: sorted(filter(None, values.values())) for n, values in seconds.items()}
    start = min([each[0] for each in times.values() if each], default=1) / 1.3
    lines = []
    for number, each in times.items():
        end = max(start * 2, *each, *[x.row.seconds for x in runs[number].attempts.values()])
        end = max([end, *[last for others in times.values() for last in others[-1:]]]) * 1.1
        counts = [*range(len(each) + 1), len(each)]
        style = f"C{number % 10}{DASHES[number % len(DASHES)]}"
        lines += axes.step([start, *each, end], counts, style, where="post")
    log_scale(axes, "x")
    axes.set(xlabel="seconds", ylabel=what, ylim=(0, None), title=f"{what.capitalize()} over time")
    axes.locator_params("y", integer=True)
    for label in axes.legend(lines, [runs[n].name for n in times], frameon=False).get_texts():
        label.set_parse_math(False)
    return figure


def _scatter(title: str, missing: str, names: tuple[str, str], xs: Values, ys: Values) -> Figure:
    """A point for each task that both runs had. One without a value is drawn on the edge."""
    figure, (axes,) = new_figure()
    pairs = [(xs[task], ys[task]) for task in ys if task in xs]
    known = [value for pair in pairs for value in pair if value] or [1.0]
    low, edge = min(known) / 1.5, max(known) * 2
    points = [(x or edge, y or edge) for x, y in pairs if x or y]
    axes.plot([low, edge], [low, edge], color="grey", linewidth=0.8)
    axes.plot([low, edge, edge], [edge, edge, low], color="grey", linewidth=0.8, linestyle=":")
    axes.scatter([x for x, _ in points], [y for _, y in points], s=18, alpha=0.6, zorder=3)
    log_scale(axes, "xy")
    axes.set(title=f"{title} (dotted: {missing})")
    axes.set_xlabel(names[0], parse_math=False)
    axes.set_ylabel(names[1], parse_math=False)
    for name, x, y, side in ((names[0], 0.04, 0.88, "left"), (names[1], 0.92, 0.04, "right")):
        hint = axes.text(x, y, f"{name} is better", ha=side, transform=axes.transAxes)
        hint.set(color="0.45", size=8, parse_math=False, in_layout=False)
    return figure
