"""Compares the planners' plans with Kairos's, and has its validator confirm them."""

import re
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import geometric_mean

from bddplan.formats.records import Record
from benchmarks.contenders import KAIROS


def judged(files: Sequence[str], plan: str) -> tuple[bool, str]:
    """Whether Kairos's validator accepts a plan, and what it says."""
    with tempfile.NamedTemporaryFile("w", suffix=".plan") as file:
        file.write(plan)
        file.flush()
        run = subprocess.run(
            [KAIROS, "validate", *files, file.name], capture_output=True, text=True, check=False
        )
    return run.returncode == 0, run.stdout + run.stderr


def value_of(record: Record) -> float:
    return float(next(record[key] for key in ("metric", "makespan", "cost") if key in record))


def is_confirmed(files: Sequence[str], record: Record) -> bool:
    """Whether Kairos accepts the plan, and gives it the value that we do."""
    lines = record["plan"]
    if "starts" in record:
        timed = zip(record["starts"], lines, record["durations"], strict=True)
        lines = [
            f"{at}: {step}" + ("" if lasts is None else f" [{lasts}]") for at, step, lasts in timed
        ]
    valid, said = judged(files, "\n".join([*lines, ""]))
    found = re.findall(r"(?:makespan|metric) ([-\d.e+]+)", said)
    return valid and abs(float(found[-1]) - value_of(record)) <= 1e-5 * (1 + abs(value_of(record)))


def table(
    tasks: Mapping[str, Sequence[str]], lines: Mapping[str, Mapping[str, Record]]
) -> Iterator[list[object]]:
    """A metric to maximise is compared the other way round. Beside a 0, both get 1 more."""
    yield [
        "",
        "plans",
        "proved optimal",
        "verified",
        "confirmed by Kairos",
        "metric to Kairos's",
        "worse on",
    ]
    for planner, records in lines.items():
        solved, ratios = [name for name in tasks if records[name]["status"] == "solved"], []
        for name in [name for name in solved if lines["kairos"][name]["status"] == "solved"]:
            ours, theirs = value_of(records[name]), value_of(lines["kairos"][name])
            ratio = ours / theirs if ours and theirs else (ours + 1) / (theirs + 1)
            ratios.append(
                1 / ratio if "maximize" in Path(tasks[name][1]).read_text().lower() else ratio
            )
        counts = [
            sum(bool(records[name].get(key)) for name in solved) for key in ("optimal", "verified")
        ]
        confirmed = sum(is_confirmed(tasks[name], records[name]) for name in solved)
        worse = sum(ratio > 1.01 for ratio in ratios)
        yield [
            planner,
            len(solved),
            *counts,
            confirmed,
            f"{geometric_mean(ratios or [1]):.3f}",
            worse,
        ]
