"""Tells how much longer some generated tasks take at ten times their size."""

import argparse
import io
import json
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import growing

from bddplan import Plan
from bddplan.formats.gantt.figure import gantt_figure
from benchmarks import contenders
from benchmarks.tables import markdown

# Each with its command and the smaller size.
GROWING: list[tuple[Callable[[int], Sequence[str]], str, int]] = [
    (growing.misspelt_names, "check", 4_000),
    (growing.negation_chain, "solve", 4_000),
    (growing.goal_atoms, "solve", 4_000),
    (growing.initial_facts, "solve", 100_000),
    (growing.long_plan, "validate", 6_000),
    (growing.side_by_side, "validate", 2_000),
]
CHART_STEPS = 2_000
GROWTH_LIMITS = contenders.Limits(seconds=600, megabytes=8_000)


def main(arguments: argparse.Namespace) -> int:
    """The processor time of a tiny task is taken off, since the start would flatter the ratio."""
    rows = [["task", "size", "seconds", "at ten times the size", "ratio", "MB"]]
    for generate, command, size in GROWING:
        (start, _), (small, _), (large, megabytes) = (
            seconds_and_megabytes(command, generate, each) for each in (2, size, 10 * size)
        )
        figures = small - start, large - start, (large - start) / (small - start)
        name = generate.__name__.replace("_", " ")
        rows.append([name, f"{size:,}", *[f"{x:.1f}" for x in figures], f"{megabytes:.0f}"])
    small, large = map(chart_seconds, (CHART_STEPS, 10 * CHART_STEPS))
    figures = small, large, large / small
    rows.append(["Gantt chart", f"{CHART_STEPS:,}", *[f"{x:.1f}" for x in figures], ""])
    print(markdown(rows))
    return 0


def seconds_and_megabytes(
    command: str, generate: Callable[[int], Sequence[str]], size: int
) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("domain.pddl", "problem.pddl", "plan")]
        files = files[: len(texts := generate(size))]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text)
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        run = contenders.run_bddplan([command, *map(str, files)], GROWTH_LIMITS)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
    status = json.loads(run.output)["status"] if run.output else run.status
    if status != ("invalid" if command == "check" else "solved"):
        sys.exit(f"{generate.__name__} of size {size}: bddplan ended with {status}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, run.megabytes


def chart_seconds(steps: int) -> float:
    """Each machine has four steps, one after another."""
    names = tuple(f"(work machine{n // 4} job{n % 97})" for n in range(steps))
    plan = Plan(names, 4, durations=(1,) * steps, times=tuple(n % 4 for n in range(steps)))
    began = time.process_time()
    gantt_figure(plan).savefig(io.BytesIO(), format="svg")
    return time.process_time() - began
