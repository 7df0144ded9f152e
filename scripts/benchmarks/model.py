"""Times a loaded model beside what a program would do without one."""

import argparse
import random
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

from generate import problem_text

import bddplan
from benchmarks.tables import markdown

DOMAINS = Path(__file__).resolve().parents[2] / "domains"
REPLANNED = {"gripper": 8, "blocksworld": 6, "logistics": 3, "hanoi": 4, "briefcase": 4}
SLIP_CHANCE, MOST_STEPS = 0.2, 40


def files(domain: str, size: int) -> tuple[str, str]:
    return (DOMAINS / domain / "domain.pddl").read_text(), problem_text(domain, size)


def seconds(work: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def distance() -> tuple[float, float]:
    task, rng = files("gripper", 12), random.Random(0)
    with bddplan.Model(*task) as model:
        state, times = model.start, []
        model.distance(state)
        for _ in range(200):
            state = model.step(state, rng.choice(model.actions(state)))
            times.append(seconds(model.distance, state))
    return median(times), median(seconds(bddplan.solve, *task) for _ in range(5))


def labels() -> tuple[float, float]:
    """Ours is timed from the start of its search, and the plain search gets its ground actions."""
    with bddplan.Model(*files("blocksworld", 6)) as model:
        startup = seconds(bddplan.check, *files("blocksworld", 6))
        began, rows = time.perf_counter(), list(model.distances())
        ours, start = time.perf_counter() - began - startup, frozenset(model.start)
        goal = next(frozenset(row.state) for row in rows if row.distance == 0)
        actions = ground_actions(model, [row.state for row in rows])
    return ours, seconds(plain_labels, start, goal, actions)


def ground_actions(model: bddplan.Model, states: list[tuple[str, ...]]) -> list[Any]:
    """Each as its name, what holds wherever it applies, and what it adds and deletes."""
    found: dict[str, Any] = {}
    for state in map(frozenset, states):
        for name in model.actions(state):
            after = model.step(state, name)
            found[name] = found.get(name, [state])[0] & state, after - state, state - after
    return [(name, *parts) for name, parts in found.items()]


def plain_labels(start: frozenset[str], goal: frozenset[str], actions: list[Any]) -> list[Any]:
    edges, sources, due = {}, {start: list[frozenset[str]]()}, [start]
    for state in due:
        edges[state] = [
            (name, state - gone | new) for name, needs, new, gone in actions if needs <= state
        ]
        for _, after in edges[state]:
            due += [after] * (after not in sources)
            sources.setdefault(after, []).append(state)
    left, queue = {goal: 0}, deque([goal])
    while queue:
        for source in sources[state := queue.popleft()]:
            if source not in left:
                left[source] = left[state] + 1
                queue.append(source)
    return [
        (sorted(s), left[s], [name for name, x in successors if left[x] < left[s]])
        for s, successors in edges.items()
    ]


def replanning(domain: str) -> tuple[float, float]:
    task, rng, times = files(domain, REPLANNED[domain]), random.Random(0), list[float]()
    with bddplan.Model(*task) as model:
        state, plan = model.start, model.solve().plan
        while plan and plan.steps and len(times) < MOST_STEPS:
            slips = rng.random() < SLIP_CHANCE
            state = model.step(state, rng.choice(model.actions(state)) if slips else plan.steps[0])
            began, plan = time.perf_counter(), model.solve(state).plan
            times.append(time.perf_counter() - began)
    return median(times), median(seconds(bddplan.solve, *task) for _ in range(5))


def validation() -> tuple[float, float]:
    """Plans of 21 steps that differ in their order, so that no cache has seen them whole."""
    from unified_planning.engines import SequentialPlanValidator
    from unified_planning.io import PDDLReader

    task, reader = files("gripper", 7), PDDLReader()
    problem = reader.parse_problem_string(*task)
    plans = [str(plan) for plan in bddplan.sample(*task, size=20)]
    with bddplan.Model(*task) as model:
        ours = median(seconds(model.validate, plan) for plan in plans)
    read = [reader.parse_plan_string(problem, plan) for plan in plans]
    return ours, median(seconds(SequentialPlanValidator().validate, problem, plan) for plan in read)


def main(_: argparse.Namespace) -> int:
    pairs = {"distance, to solve": distance(), "six blocks labelled, to a plain search": labels()}
    pairs |= {f"replanning {domain}, to solve": replanning(domain) for domain in REPLANNED}
    pairs["validate, to unified-planning"] = validation()
    rows = [
        [name, f"{1000 * a:.2f}", f"{1000 * b:.1f}", f"{a / b:.3g}"]
        for name, (a, b) in pairs.items()
    ]
    print(markdown([["", "ms", "the other side's ms", "ratio"], *rows]))
    return 0
