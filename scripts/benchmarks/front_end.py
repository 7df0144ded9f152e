"""Times reading and grounding against Fast Downward's translator, both as whole processes."""

import argparse
import sys
from statistics import geometric_mean

from benchmarks import contenders
from benchmarks.tables import markdown
from benchmarks.tasks import tasks_and_limits

READ_AND_GROUND = """
import sys
from bddplan.pddl.files import load_task
from bddplan.options import Options
from bddplan.stages.grounding import ground
from bddplan.stages.inquiry import ask, read
from bddplan.worker.requests import Brief

reading = read(Brief(load_task(*sys.argv[1:]), Options()), lambda event: None)
ground(ask(reading)).task
"""
# The translator itself, without the driver around it.
TRANSLATE = ["-m", "fast_downward.translate"]


def main(arguments: argparse.Namespace) -> int:
    tasks, limits = tasks_and_limits(arguments, seconds=300)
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
