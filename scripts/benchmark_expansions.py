"""Compares blind A* with Fast Downward's, in states expanded each second on one core.

    python scripts/benchmark_expansions.py ipc/suite.tsv --only REGEX

Each side searches its own form of the task for some seconds. Only the search itself is timed.
"""

import argparse
import re
import time
from pathlib import Path
from statistics import geometric_mean

import contenders
from benchmark import markdown, read_tasks

from bddplan import Options
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.analysis.variables import cover
from bddplan.effort import Meter
from bddplan.explicit.astar import AStar
from bddplan.explicit.machines import Packed
from bddplan.kernels.loading import compile_all
from bddplan.pddl.files import load_task
from bddplan.questions.workspace import Workspace
from bddplan.worker.requests import Brief

LIMITS = contenders.Limits(seconds=120, megabytes=8000)


def our_rate(files: list[str], seconds: float) -> float:
    workspace = Workspace(Brief(load_task(*files), Options()), lambda _: None)
    assert workspace.problem.goal
    task = workspace.task_for(workspace.problem.goal)
    analysed = analyse(task, workspace.options, Keep.ONE_PLAN, print)
    task, variables = analysed.task, cover(analysed.task, analysed.groups, goal_first=False)
    search = AStar(Packed(task, variables, [action.cost for action in task.actions]), Meter())
    began = time.perf_counter()
    while search.bound < search.ceiling and time.perf_counter() < began + seconds:
        search.step()
    return search.expanded / (time.perf_counter() - began)


def peer_rate(files: list[str], seconds: float) -> float:
    search = f"astar(blind(), max_time={seconds})"
    output = contenders.run_peer("up_fast_downward", search, files, LIMITS).output
    expanded, spent = (
        float(re.findall(pattern, output)[-1])
        for pattern in (r"Expanded (\d+) state", r"Actual search time: ([\d.]+)s")
    )
    return expanded / spent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="+", type=Path)
    parser.add_argument("--only", default="", metavar="REGEX")
    parser.add_argument("--seconds", type=float, default=2)
    given = parser.parse_args()
    compile_all(lambda: None)
    rows, ratios = [["task", "bddplan", "Fast Downward", "ratio"]], []
    for task in read_tasks(given.tasks, given.only):
        ours, theirs = our_rate(task.files, given.seconds), peer_rate(task.files, given.seconds)
        ratios.append(ours / theirs)
        rows.append([task.name, f"{ours:,.0f}", f"{theirs:,.0f}", f"{ratios[-1]:.2f}"])
    print(markdown([*rows, ["geometric mean", "", "", f"{geometric_mean(ratios):.2f}"]]))


if __name__ == "__main__":
    main()
