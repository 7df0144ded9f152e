"""Compares two searches with Fast Downward's, on one core.

It counts the states that blind A* expands each second, or the relaxed plans of a greedy search.
Each side searches its own form of the task for some seconds. Only the search itself is timed.
"""

import argparse
import re
import time
from statistics import geometric_mean

from bddplan import Options
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.analysis.relevance import Relevance
from bddplan.analysis.variables import cover
from bddplan.checker import Audit
from bddplan.effort import Meter
from bddplan.explicit.astar import AStar
from bddplan.explicit.best_first import BestFirst
from bddplan.explicit.heuristics.landmarks import Landmarks
from bddplan.explicit.heuristics.relaxation import Relaxation
from bddplan.explicit.kernels.greedy import lazy_search
from bddplan.explicit.machines import Packed
from bddplan.explicit.states import States
from bddplan.pddl.files import load_task
from bddplan.stages.grounding import ground
from bddplan.stages.inquiry import ask, read
from bddplan.task import Task
from bddplan.worker.requests import Brief
from benchmarks import contenders
from benchmarks.tables import markdown
from benchmarks.tasks import tasks_and_limits

LIMITS = contenders.Limits(seconds=120, megabytes=8000)


def task_of(files: list[str]) -> Task:
    reading = read(Brief(load_task(*files), Options()), lambda _: None)
    return ground(ask(reading)).task


def our_relaxed_plans(files: list[str], seconds: float) -> float:
    task = Relevance(Audit(print)).actions(task_of(files))
    search = BestFirst(relaxation := Relaxation(task), Landmarks(States(task), relaxation))
    lazy_search.expect(10**9)
    began = time.perf_counter()
    for _ in search.by_relaxed_plans(look_ahead=False):
        if time.perf_counter() > began + seconds:
            break
    return search.evaluated / (time.perf_counter() - began)


def our_expansions(files: list[str], seconds: float) -> float:
    analysed = analyse(task_of(files), Options().resolved(), Keep.ONE_PLAN, print)
    task, variables = analysed.task, cover(analysed.task, analysed.groups, goal_first=False)
    search = AStar(Packed(task, variables, [action.cost for action in task.actions]), Meter())
    began = time.perf_counter()
    while search.bound < search.ceiling and time.perf_counter() < began + seconds:
        search.step()
    return search.expanded / (time.perf_counter() - began)


def peer_rate(files: list[str], seconds: float, relaxed: bool) -> float:
    search = f"{'lazy_greedy([ff()]' if relaxed else 'astar(blind()'}, max_time={seconds})"
    counted = "Evaluated" if relaxed else "Expanded"
    output = contenders.run_peer("up_fast_downward", search, files, LIMITS).output
    expanded, spent = (
        float(re.findall(pattern, output)[-1])
        for pattern in (rf"{counted} (\d+) state", r"Actual search time: ([\d.]+)s")
    )
    return expanded / spent


def main(arguments: argparse.Namespace) -> int:
    tasks, limits = tasks_and_limits(arguments, seconds=2)
    relaxed = arguments.measure == "relaxed-plans"
    our_rate = our_relaxed_plans if relaxed else our_expansions
    rows, ratios = [["task", "bddplan", "Fast Downward", "ratio"]], []
    for task in tasks:
        ours = our_rate(task.files, limits.seconds)
        theirs = peer_rate(task.files, limits.seconds, relaxed)
        ratios.append(ours / theirs)
        rows.append([task.name, f"{ours:,.0f}", f"{theirs:,.0f}", f"{ratios[-1]:.2f}"])
    print(markdown([*rows, ["geometric mean", "", "", f"{geometric_mean(ratios):.2f}"]]))
    return 0
