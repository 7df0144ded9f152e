"""Compares plans and validators with Kairos's. The benchmark prints `table`.

    python scripts/beside_kairos.py 300

That changes the plans of so many random tasks, and lists where the two validators disagree.
"""

import argparse
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from statistics import geometric_mean

from contenders import KAIROS

import bddplan
from bddplan.formats.records import Record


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
    for planner, own in lines.items():
        solved, ratios = [name for name in tasks if own[name]["status"] == "solved"], []
        for name in [name for name in solved if lines["kairos"][name]["status"] == "solved"]:
            ours, theirs = value_of(own[name]), value_of(lines["kairos"][name])
            ratio = ours / theirs if ours and theirs else (ours + 1) / (theirs + 1)
            ratios.append(
                1 / ratio if "maximize" in Path(tasks[name][1]).read_text().lower() else ratio
            )
        counts = [
            sum(bool(own[name].get(key)) for name in solved) for key in ("optimal", "verified")
        ]
        confirmed = sum(is_confirmed(tasks[name], own[name]) for name in solved)
        worse = sum(ratio > 1.01 for ratio in ratios)
        yield [
            planner,
            len(solved),
            *counts,
            confirmed,
            f"{geometric_mean(ratios or [1]):.3f}",
            worse,
        ]


def changed(plan: bddplan.Plan, rng: random.Random) -> str:
    """With one step moved, stretched, repeated or left out."""
    timed = zip(plan.starts or (), plan.steps, plan.durations or (), strict=True)
    steps = [(Fraction(at), step, lasts and Fraction(lasts)) for at, step, lasts in timed]
    if steps:
        at, step, lasts = steps.pop(rng.randrange(len(steps)))
        shift = Fraction(rng.choice([-100, -50, -1, 1, 50, 100, 200]), 100)
        moved, stretched = (
            (max(at + shift, Fraction(0)), step, lasts),
            (at, step, lasts and lasts + 1),
        )
        steps += rng.choice([[moved], [moved], [stretched], [(at, step, lasts), moved], []])
    return "".join(f"{float(at)}: {step}{f' [{float(x)}]' if x else ''}\n" for at, step, x in steps)


def main() -> None:
    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    from tests.timed_tasks import timed_task

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("tasks", type=int)
    verdicts = Counter[tuple[bool, bool]]()
    with tempfile.TemporaryDirectory() as folder:
        files = f"{folder}/domain.pddl", f"{folder}/problem.pddl"
        for rng in map(random.Random, range(parser.parse_args().tasks)):
            for name, text in zip(files, timed_task(rng).files(), strict=True):
                Path(name).write_text(text)
            plan = bddplan.solve(
                *files, bddplan.Options(quick=True, time_limit=2, verify="never")
            ).plan
            for text in [str(plan), *[changed(plan, rng) for _ in range(8)]] if plan else []:
                ours, (theirs, said) = bddplan.Model(*files).validate(text), judged(files, text)
                verdicts[ours.valid, theirs] += 1
                if ours.valid != theirs:
                    print(
                        *map(Path.read_text, map(Path, files)), text, ours.message, said, sep="\n"
                    )
    for (valid, accepted), count in sorted(verdicts.items()):
        print(f"valid here: {valid}, in Kairos: {accepted}: {count} plans")


if __name__ == "__main__":
    main()
