"""Runs bddplan and its peers in turn on a list of tasks, and compares them.

Each planner gets one file of batch results in the output folder. A run resumes from those, and
`bddplan report` reads them.
"""

import argparse
import contextlib
import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import geometric_mean

from bddplan.batch.lines import Row, read_records
from bddplan.batch.store import Store
from bddplan.batch.tasks import hashes_of
from bddplan.formats.records import Record, from_json, to_json
from bddplan.pddl.files import load_task
from benchmarks import contenders, schedules
from benchmarks.tables import markdown
from benchmarks.tasks import Task, tasks_and_limits

# Below this, a run is mostly start-up, so the two sides are compared apart.
EASY_SECONDS = 2
# From this time on one core, a task counts for what further cores gain.
LONG_SECONDS = 5
# Runs of this length are counted apart when it comes to how many are verified.
SLOW_SECONDS = 1
ONE_CORE = "bddplan --threads 1"
PLANNERS = ["bddplan", ONE_CORE, "symk", "lmcut"]
Results = Mapping[str, Mapping[str, Row]]


def checked(record: Record, task: Task) -> Record:
    """An answer that is not the known one is an error."""
    fault = None
    answer = record["cost"] if record["status"] == "solved" else record["status"]
    if record.get("optimal") is False:
        bound = record.get("lower_bound") or 0
        if task.known == "unsolvable" or (task.known and not bound <= int(task.known) <= answer):
            fault = f"answered {bound} to {answer}, where {task.known} is known"
    elif record["status"] in ("solved", "unsolvable") and task.known not in ("", str(answer)):
        fault = f"answered {answer}, where {task.known} is known"
    return record | {"status": "error", "message": fault} if fault else record


def results_file(folder: Path, planner: str) -> Path:
    return folder / (re.sub(r"\W+", "-", planner) + ".jsonl")


def run_all(
    tasks: Sequence[Task], planners: Sequence[str], limits: contenders.Limits, folder: Path
) -> Results:
    folder.mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as stack:
        stores = {
            planner: stack.enter_context(Store(results_file(folder, planner)))
            for planner in planners
        }
        for task in tasks:
            label = {"task": task.name, "domain": task.domain, "options": vars(limits)}
            label["hashes"] = hashes_of(load_task(task.files[0], task.files[1]))
            for planner, store in stores.items():
                stored = store.line_of(task.name) or {}
                if any(stored.get(key) != from_json(to_json(label[key])) for key in label):
                    store.add(checked(contenders.solve(planner, task.files, limits), task) | label)
                    row = store.tasks[task.name].row
                    print(task.name, planner, row.status, row.seconds, sep="\t", file=sys.stderr)
        return {
            p: {task.name: store.tasks[task.name].row for task in tasks}
            for p, store in stores.items()
        }


def coverage(results: Results) -> str:
    tasks = list(next(iter(results.values())).values())
    groups = {row.domain: [t.task for t in tasks if t.domain == row.domain] for row in tasks}
    rows: list[Sequence[object]] = [["domain", "tasks", *results]]
    for domain, names in {**groups, "**all**": [row.task for row in tasks]}.items():
        decided = [
            sum(planner_rows[name].decided for name in names) for planner_rows in results.values()
        ]
        rows.append([domain, len(names), *decided])
    verified = [
        sum(bool(row.verified) for row in planner_rows.values())
        for planner_rows in results.values()
    ]
    rows.append(["verified", "", *verified])
    return markdown(rows)


def mean(values: list[float]) -> str:
    return f"{geometric_mean(values):.3g} ({len(values)} tasks)" if values else "-"


def decided_by_both(ours: Mapping[str, Row], theirs: Mapping[str, Row]) -> list[tuple[Row, Row]]:
    pairs = zip(ours.values(), theirs.values(), strict=True)
    return [(a, b) for a, b in pairs if a.decided and b.decided]


def worst(both: Sequence[tuple[Row, Row]]) -> str:
    times = [(a.seconds / b.seconds, a.task) for a, b in both]
    return "{:.3g} ({})".format(*max(times)) if times else "-"


def cores(results: Results) -> str:
    both = decided_by_both(results["bddplan"], results[ONE_CORE])
    times = [a.seconds / b.seconds for a, b in both if b.seconds >= LONG_SECONDS]
    return f"time on all cores to that on one, from {LONG_SECONDS} s: {mean(times)}"


def verification(decided: Sequence[Record]) -> str:
    """The time that a check takes counts whether it ends in "verified" or not."""
    slow = [line for line in decided if line["stats"]["seconds"]["total"] >= SLOW_SECONDS]
    rows = [["answers", "tasks", "verified", "time with the check ÷ without"]]
    for name, lines in ("decided", decided), (f"from {SLOW_SECONDS} s", slow):
        times = [line["stats"]["seconds"] for line in lines]
        added = [float(x["total"] / (x["total"] - x.get("verify", 0))) for x in times]
        verified = sum(line["verified"] is True for line in lines)
        rows.append([name, str(len(lines)), str(verified), mean(added)])
    return markdown(rows)


def ratios(results: Results, peer: str) -> str:
    """Geometric means over the tasks that both decide."""
    hard, easy = f"time, {peer} from {EASY_SECONDS} s", f"time, {peer} under {EASY_SECONDS} s"
    rows = [[f"ratio to {peer}", hard, easy, "worst time", "peak memory"]]
    for planner in [name for name in results if name != peer]:
        both = decided_by_both(results[planner], results[peer])
        rows.append(
            [
                planner,
                mean([a.seconds / b.seconds for a, b in both if b.seconds >= EASY_SECONDS]),
                mean([a.seconds / b.seconds for a, b in both if b.seconds < EASY_SECONDS]),
                worst(both),
                mean([a.peak_memory_mb / max(b.peak_memory_mb, 1) for a, b in both]),
            ]
        )
    return markdown(rows)


def any_plan(results: Results, peer: str) -> str:
    """For planners that need not prove their plans. Means are over the tasks that both answer."""
    rows = [["", "a plan, or none proved", "proved", f"time to {peer}", f"cost to {peer}"]]
    answered = ("solved", "unsolvable")
    for planner, planner_rows in results.items():
        pairs = zip(planner_rows.values(), results[peer].values(), strict=True)
        both = [(a, b) for a, b in pairs if a.status in answered and b.status in answered]
        rows.append(
            [
                planner,
                str(sum(row.status in answered for row in planner_rows.values())),
                str(sum(row.decided for row in planner_rows.values())),
                mean([a.seconds / b.seconds for a, b in both]),
                mean([float(a.cost) / float(b.cost) for a, b in both if a.cost and b.cost]),
            ]
        )
    return markdown(rows)


def faults(results: Results) -> list[str]:
    found = [
        f"{planner}: {row.task}: {row.status}: {row.message}"
        for planner, rows in results.items()
        for row in rows.values()
        if row.status in ("error", "invalid")
    ]
    for task in next(iter(results.values())):
        if len({rows[task].cost for rows in results.values() if rows[task].decided}) > 1:
            found.append(f"{task}: the planners disagree")
    return found


def main(arguments: argparse.Namespace) -> int:
    if not arguments.output:
        sys.exit("--output is needed, to say where the results go")
    tasks, limits = tasks_and_limits(arguments)
    planners = arguments.planner or PLANNERS
    results = run_all(tasks, planners, limits, arguments.output)
    print(coverage(results))
    for peer in [name for name in ("symk", "lmcut") if name in results] or planners[:1]:
        print(ratios(results, peer))
    if {"bddplan", ONE_CORE} <= set(results):
        print(cores(results))
    lines = {
        p: {x["task"]: x for x in read_records(results_file(arguments.output, p))} for p in planners
    }
    if "bddplan" in results:
        print(
            verification(
                [lines["bddplan"][name] for name, row in results["bddplan"].items() if row.decided]
            )
        )
    if "kairos" in results:
        print(markdown(schedules.table({task.name: task.files for task in tasks}, lines)))
    for peer in [name for name in planners if name.startswith("lama")]:
        print(any_plan(results, peer))
    if {"symk", "lmcut"} <= set(results):
        either = sum(
            results["symk"][t.name].decided or results["lmcut"][t.name].decided for t in tasks
        )
        print(f"symk and lmcut together: {either}")
    found = faults(results)
    print("\n".join(found) or "no wrong cost, invalid plan or crash")
    return 1 if found else 0
