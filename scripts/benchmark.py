"""Measures bddplan, as a rule beside a peer in the same run.

    python scripts/benchmark.py ipc/suite.tsv --output results
    python scripts/benchmark.py --measure growth

TASKS are tables with the columns domain, domain_file, problem_file and optionally optimal_cost, or
any problem files and folders. The peers are symk, lmcut, blind, lama-first, lama, enhsp, kairos,
aries, lpg, mimir, mimir-ff and symk-compiled, which is SymK after unified-planning has compiled
the constraints away.

measure         what
planners        tasks decided and verified, time and memory. It needs TASKS and --output
expansions      states that blind A* expands each second, on TASKS
relaxed-plans   relaxed plans of a greedy search each second, on TASKS
front-end       reading and grounding TASKS
plans           the 1,000 cheapest plans of TASKS
questions       counting, exploring, many goals and many invariants, on Gripper.
                With --only invariants it needs no peer
model           the questions of a loaded model
growth          the time for generated tasks at ten times their size
"""

import argparse
import sys
from pathlib import Path

from benchmarks import expansions, front_end, growth, model, planners, questions

from bddplan import BddplanError
from bddplan.options import parse_size

MEASURES = {
    "planners": planners.main,
    "expansions": expansions.main,
    "relaxed-plans": expansions.main,
    "front-end": front_end.main,
    "plans": questions.main,
    "questions": questions.main,
    "model": model.main,
    "growth": growth.main,
}


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("paths", nargs="*", type=Path, metavar="TASKS")
    parser.add_argument("--measure", choices=MEASURES, default="planners", metavar="MEASURE")
    parser.add_argument("--only", default="", metavar="REGEX", help="tasks whose name matches")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS")
    parser.add_argument("--memory-limit", type=parse_size, default="8G", metavar="SIZE")
    parser.add_argument("--output", type=Path, metavar="FOLDER")
    parser.add_argument(
        "--planner", action="append", help="a peer, or bddplan with any options; repeatable"
    )
    return parser


if __name__ == "__main__":
    arguments = command_line().parse_args()
    try:
        sys.exit(MEASURES[arguments.measure](arguments))
    except BddplanError as error:
        sys.exit(str(error))
