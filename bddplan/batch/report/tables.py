"""The tables of a report. Each has a column for each run."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from bddplan.batch.report import scores
from bddplan.batch.report.runs import Attempt, Run, tasks_by_domain
from bddplan.formats.records import to_json
from bddplan.formats.tables import Cell, Table
from bddplan.results import cost_text, counted

LIMIT_OPTIONS = ("time_limit", "memory_limit", "threads")
UNKNOWN = "not recorded"
NO_PLAN = {"unsolvable": "no plan", "timeout": "out of time", "memory": "out of memory"}


class Measure(NamedTuple):
    """What each task adds to a run's total. Of a run that claims no proof, none `needs_proof`."""

    name: str
    value: Callable[[Attempt], float]
    decimals: int = 0
    needs_proof: bool = False


def tables_of(runs: Sequence[Run]) -> list[Table]:
    domains, best = tasks_by_domain(runs), scores.best_costs(runs)
    limit = scores.scoring_seconds(runs)
    plans = Measure("plans found", lambda x: x.row.status == "solved")
    decided = Measure("tasks decided", lambda x: x.row.decided, needs_proof=True)
    optimal = Measure("proved optimal", lambda x: bool(x.row.optimal), needs_proof=True)
    none = Measure("proved to have no plan", lambda x: x.row.status == "unsolvable", 0, True)
    quality = Measure(
        "quality score",
        lambda x: scores.quality_score(scores.plan_cost(x), best.get(x.row.task)),
        decimals=2,
    )
    speed = Measure("time score", lambda x: scores.time_score(x.first_plan, limit), decimals=2)
    quality_note = "Each plan scores the least cost that any run found, divided by its own."
    if left_out := len(scores.incomparable_tasks(runs)):
        quality_note += f" Left out: {counted(left_out, 'task')} whose files or question differ."
    speed_note = (
        "A first plan scores 1 within a second, and else 1 - log(seconds) / log(limit), "
        f"with a limit of {limit:g} s."
    )
    by_domain = [
        (plans, "Tasks with a valid plan, whether or not it is proved optimal."),
        (decided, "Tasks with a plan that is proved optimal, or a proof that there is none."),
        (quality, quality_note),
        (speed, speed_note),
    ]
    return [
        _summary(runs, [plans, optimal, none, quality, speed]),
        _conditions(runs),
        *_options(runs),
        *[_by_domain(runs, domains, measure, note) for measure, note in by_domain],
        _costs(runs, [task for tasks in domains.values() for task in tasks]),
    ]


def _totals(runs: Sequence[Run], measure: Measure, tasks: Sequence[str]) -> list[Cell]:
    """A run that had none of the tasks gets an empty cell, and no zero."""
    totals: dict[int, float] = {}
    cells = [Cell("")] * len(runs)
    for column, run in enumerate(runs):
        attempts = [run.attempts[task] for task in tasks if task in run.attempts]
        if attempts and measure.needs_proof and not run.may_prove:
            cells[column] = Cell("n/a")
        elif attempts:
            totals[column] = round(sum(map(measure.value, attempts)), measure.decimals)
    for column, total in totals.items():
        is_best = min(totals.values()) < total == max(totals.values())
        cells[column] = Cell(f"{total:,.{measure.decimals}f}", is_best)
    return cells


def _summary(runs: Sequence[Run], measures: Iterable[Measure]) -> Table:
    tasks = list({task: None for run in runs for task in run.attempts})
    rows = [[Cell("tasks run"), *[Cell(f"{len(run.attempts):,}") for run in runs]]]
    rows += [[Cell(measure.name), *_totals(runs, measure, tasks)] for measure in measures]
    note = "The scores are those of the planning competitions: at most 1 for each task."
    if not all(run.may_prove for run in runs):
        note += " Another planner's plans are validated, but its proofs cannot be: n/a."
    if any(len(run.attempts) < len(tasks) for run in runs):
        note += f" Not every run had all {len(tasks):,} tasks."
    return Table("Summary", note, ["", *_names(runs)], rows)


def _by_domain(
    runs: Sequence[Run], domains: Mapping[str, Sequence[str]], measure: Measure, note: str
) -> Table:
    def row(title: str, tasks: Sequence[str]) -> list[Cell]:
        return [Cell(title), Cell(f"{len(tasks):,}"), *_totals(runs, measure, tasks)]

    rows = [row(domain, tasks) for domain, tasks in domains.items()]
    total = row("all", [task for tasks in domains.values() for task in tasks])
    title = f"{measure.name.capitalize()} by domain"
    return Table(title, note, ["domain", "tasks", *_names(runs)], rows, total)


def _costs(runs: Sequence[Run], tasks: Iterable[str]) -> Table:
    best = scores.best_costs(runs)

    def cell(attempt: Attempt, is_tied: bool) -> Cell:
        row, cost = attempt.row, scores.plan_cost(attempt)
        if cost is None:
            return Cell(NO_PLAN.get(row.status, row.status))
        return Cell("*" * row.decided + cost_text(cost), cost == best.get(row.task) and not is_tied)

    rows = []
    for task in tasks:
        attempts = [run.attempts.get(task) for run in runs]
        is_tied = len({scores.plan_cost(x) for x in attempts if x}) == 1
        rows.append([Cell(task), *[cell(x, is_tied) if x else Cell("") for x in attempts]])
    note = "A star marks a cost that is proved optimal. Where runs differ, the least is bold."
    return Table("Costs", note, ["task", *_names(runs)], rows)


def _conditions(runs: Sequence[Run]) -> Table:
    facts: dict[str, Callable[[Attempt], str]] = {
        "planner": lambda x: str(x.options.get("planner") or f"bddplan {x.version}"),
        "time limit": lambda x: f"{x.time_limit:g} s" if x.time_limit else "none",
        "memory limit": _memory_limit,
        "threads": lambda x: str(x.machine.get("threads") or x.options.get("threads") or UNKNOWN),
        "processor": lambda x: str(x.machine.get("processor", UNKNOWN)),
        "cores": lambda x: str(x.machine.get("cores", UNKNOWN)),
        "memory": lambda x: _megabytes(x.machine.get("memory_mb")),
        "system": lambda x: str(x.machine.get("system", UNKNOWN)),
    }
    rows = [[Cell(name), *[_values(run, fact) for run in runs]] for name, fact in facts.items()]
    note = "Limits and threads are for each task. Times compare only where these are alike."
    return Table("Limits and machines", note, ["", *_names(runs)], rows, is_prose=True)


def _memory_limit(attempt: Attempt) -> str:
    if isinstance(given := attempt.options.get("memory_limit"), int):
        return _megabytes(round(given / 2**20))
    return _megabytes(attempt.machine.get("memory_limit_mb"))


def _megabytes(size: object) -> str:
    return f"{size:,} MB" if isinstance(size, int) else UNKNOWN


def _options(runs: Sequence[Run]) -> list[Table]:
    def row(name: str) -> list[Cell]:
        def text(attempt: Attempt) -> str:
            value = attempt.options.get(name, "default")
            return value if isinstance(value, str) else to_json(value)

        return [Cell(name.replace("_", "-")), *[_values(run, text) for run in runs]]

    names = {name for run in runs for x in run.attempts.values() for name in x.options}
    rows = map(row, sorted(names - {"planner", *LIMIT_OPTIONS}))
    differing = [cells for cells in rows if len(set(cells[1:])) > 1]
    head = ["option", *_names(runs)]
    table = Table("Options", "The runs differ in these.", head, differing, is_prose=True)
    return [table] if differing else []


def _values(run: Run, fact: Callable[[Attempt], str]) -> Cell:
    """A run that was resumed, or on a cluster, may have several."""
    return Cell("; ".join(dict.fromkeys(map(fact, run.attempts.values()))))


def _names(runs: Sequence[Run]) -> list[str]:
    return [run.name for run in runs]
