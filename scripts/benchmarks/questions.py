"""Times the questions beyond one plan: on Gripper with 42 balls, and 1,000 plans on given tasks."""

import argparse
import math
import random
import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean, median

from generate import problem_text

from bddplan.formats.records import from_json
from benchmarks.contenders import Limits, Run, run_bddplan, run_peer
from benchmarks.invariants import properties_text
from benchmarks.tables import markdown
from benchmarks.tasks import Task, tasks_and_limits

DOMAIN = Path(__file__).resolve().parents[2] / "domains" / "gripper" / "domain.pddl"
BALLS, GOALS, INVARIANTS, PLANS = 42, 100, 50, 1_000
GRIPPER_SECONDS = 600
# A run of under a second is noisy, so the median of several counts.
REPEATS = 5


def finished(run: Run) -> Run:
    if run.status != "solved":
        sys.exit(f"a run on Gripper ended with {run.status}")
    return run


def gripper_table(folder: Path, limits: Limits) -> str:
    problem, goals_file = folder / "problem.pddl", folder / "goals"
    problem.write_text(problem_text("gripper", BALLS))
    files = [str(DOMAIN), str(problem)]
    generator = random.Random(0)
    subsets = [generator.sample(range(BALLS), 1 + n * BALLS // GOALS) for n in range(GOALS)]
    goals = [f"(and {' '.join(f'(at ball{n + 1} roomb)' for n in balls)})" for balls in subsets]
    goals_file.write_text("\n".join(goals))

    def ours(*arguments: str, repeats: int = REPEATS) -> Run:
        runs = [finished(run_bddplan([*arguments, *files], limits)) for _ in range(repeats)]
        return sorted(runs, key=lambda run: run.seconds)[repeats // 2]

    symk = finished(run_peer("up_symk", "sym_bd()", files, limits))
    solved, counted, explored = ours("solve"), ours("count", repeats=1), ours("explore")
    if from_json(counted.output)["count"] != math.factorial(BALLS) * 2**BALLS:
        sys.exit("the count is wrong")
    if from_json(explored.output)["reachable_states"] != 2 ** (BALLS - 1) * (
        BALLS**2 + 3 * BALLS + 4
    ):
        sys.exit("the number of states is wrong")
    comparisons = [
        ("one plan", solved, "SymK, one plan", symk),
        ("`count`", counted, "SymK, one plan", symk),
        ("`explore`", explored, "one plan with `--paper`", ours("--paper")),
        (
            f"{GOALS} goals",
            ours("--goals", str(goals_file)),
            "the hardest alone",
            ours("--goal", goals[-1]),
        ),
    ]
    rows = [["question", "seconds", "MB", "against", "its seconds", "ratio"]]
    for name, run, other_name, other in comparisons:
        figures = [f"{run.seconds:.2f}", f"{run.megabytes:.0f}"]
        rows.append(
            [
                name,
                *figures,
                other_name,
                f"{other.seconds:.2f}",
                f"{run.seconds / other.seconds:.3g}",
            ]
        )
    return markdown(rows)


def invariants_table(folder: Path, limits: Limits) -> str:
    (folder / "domain.pddl").write_text(DOMAIN.read_text())
    (folder / "problem.pddl").write_text(problem_text("gripper", BALLS))
    seconds = {}
    for count in (1, INVARIANTS):
        (file := folder / "properties.toml").write_text(properties_text(count, BALLS))
        runs = [finished(run_bddplan(["test", str(file)], limits)) for _ in range(REPEATS)]
        verdicts = [from_json(line) for run in runs for line in run.output.splitlines()]
        if sum(x["holds"] is x["verified"] is True for x in verdicts) != count * REPEATS:
            sys.exit("an invariant is not proved")
        seconds[count] = median(run.seconds for run in runs)
    rows = [[str(n), f"{x:.2f}", f"{x / seconds[1]:.3g}"] for n, x in seconds.items()]
    return markdown([["invariants", "seconds", "ratio"], *rows])


def plans_table(tasks: Sequence[Task], limits: Limits) -> str:
    """The two lists of costs must agree wherever SymK keeps every action."""
    rows, ratios = [["task", "bddplan", "symk_bd", "same costs"]], []
    search = f"symk_bd(plan_selection=top_k(num_plans={PLANS}))"
    for task in tasks:
        ours = run_bddplan([*task.files, "-k", str(PLANS)], limits)
        theirs = run_peer("up_symk", search, task.files, limits)
        same = "-"
        if ours.status == theirs.status == "solved":
            ratios.append(ours.seconds / theirs.seconds)
            costs = sorted(
                int(re.findall(r"cost = (\d+)", text)[0]) for text in theirs.files.values()
            )
            same = "yes" if costs == [p["cost"] for p in from_json(ours.output)["plans"]] else "no"
        times = [f"{r.seconds:.2f}" if r.status == "solved" else r.status for r in (ours, theirs)]
        rows.append([task.name, *times, same])
    faster = (
        f"no slower on {sum(ratio <= 1 for ratio in ratios)} of the {len(ratios)} that both finish"
    )
    mean = geometric_mean(ratios) if ratios else math.nan
    return f"{markdown(rows)}\n{faster}; geometric mean ratio {mean:.2f}"


def main(arguments: argparse.Namespace) -> int:
    if arguments.measure == "plans":
        print(plans_table(*tasks_and_limits(arguments)))
        return 0
    limits = Limits(GRIPPER_SECONDS, arguments.memory_limit >> 20)
    for name, table in {"invariants": invariants_table, "plans": gripper_table}.items():
        if re.search(arguments.only, name):
            with tempfile.TemporaryDirectory() as folder:
                print(table(Path(folder), limits), flush=True)
    return 0
