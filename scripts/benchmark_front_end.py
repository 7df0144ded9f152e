"""Times reading and grounding against Fast Downward's translator, both as whole processes.

python scripts/benchmark_front_end.py ipc/suite.tsv
python scripts/benchmark_front_end.py --growth

With --growth, it tells how much longer some generated tasks take at ten times their size.
"""

import json
import resource
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean

import contenders
import growing
from benchmark import command_line, markdown, tasks_and_limits

READ_AND_GROUND = """
import sys
from bddplan.pddl.files import load_task
from bddplan.options import Options
from bddplan.questions.workspace import Workspace
from bddplan.worker.requests import Brief

workspace = Workspace(Brief(load_task(*sys.argv[1:]), Options()), lambda event: None)
workspace.task_for(workspace.problem.goal)
"""
# The translator itself, without the driver around it.
TRANSLATE = ["-m", "fast_downward.translate"]
# Each with its command and the smaller size.
GROWING = [
    (growing.misspelt_names, "check", 4_000),
    (growing.negation_chain, "solve", 4_000),
    (growing.goal_atoms, "solve", 4_000),
    (growing.initial_facts, "solve", 100_000),
]
GROWTH_LIMITS = contenders.Limits(seconds=600, megabytes=8_000)


def growth() -> str:
    """The processor time of a tiny task is taken off, since the start would flatter the ratio."""
    rows = [["task", "size", "seconds", "at ten times the size", "ratio", "MB"]]
    for generate, command, size in GROWING:
        (start, _), (small, _), (large, megabytes) = (
            seconds_and_megabytes(command, generate, each) for each in (2, size, 10 * size)
        )
        figures = small - start, large - start, (large - start) / (small - start)
        name = generate.__name__.replace("_", " ")
        rows.append([name, f"{size:,}", *[f"{x:.1f}" for x in figures], f"{megabytes:.0f}"])
    return markdown(rows)


def seconds_and_megabytes(
    command: str, generate: Callable[[int], tuple[str, str]], size: int
) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, "domain.pddl"), Path(folder, "problem.pddl")]
        for file, text in zip(files, generate(size), strict=True):
            file.write_text(text)
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        run = contenders.run_bddplan([command, *map(str, files)], GROWTH_LIMITS)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
    status = json.loads(run.output)["status"] if run.output else run.status
    if status != ("invalid" if command == "check" else "solved"):
        sys.exit(f"{generate.__name__} of size {size}: bddplan ended with {status}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, run.megabytes


def main() -> int:
    if sys.argv[1:] == ["--growth"]:
        print(growth())
        return 0
    parser = command_line(__doc__)
    parser.set_defaults(time_limit=300)
    tasks, limits = tasks_and_limits(parser.parse_args())
    pairs = {}
    for task in tasks:
        ours, theirs = (
            contenders.measure([sys.executable, *program, *task.files], limits)
            for program in (["-c", READ_AND_GROUND], TRANSLATE)
        )
        if (ours.status, theirs.status) != ("solved", "solved"):
            sys.exit(
                f"{task.name}: bddplan ended with {ours.status}, the peer with {theirs.status}"
            )
        pairs[task.name] = ours.seconds, theirs.seconds
        print(task.name, *pairs[task.name], sep="\t", file=sys.stderr)
    ratios = {name: ours / theirs for name, (ours, theirs) in pairs.items()}
    late = [name for name, (ours, theirs) in pairs.items() if ours > 2 * theirs + 1]
    worst = max(ratios, key=ratios.__getitem__)
    rows = [
        ["measure", "value"],
        ["tasks", str(len(pairs))],
        ["geometric mean of the time ratio", f"{geometric_mean(ratios.values()):.2f}"],
        ["largest ratio", f"{ratios[worst]:.2f} ({worst})"],
        ["over twice the translator's time plus a second", ", ".join(late) or "none"],
    ]
    print(markdown(rows))
    return 0


if __name__ == "__main__":
    sys.exit(main())
