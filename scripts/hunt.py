"""Compares the planner with explicit search on as many random tasks as you ask for.

    python scripts/hunt.py 50000 [--seed N] [--jobs N] [--timed]

Each of eight tight tasks is solved, and two are asked a further question. Now and then eight more
are solved as one. Options are random, and in half of the runs the whole portfolio is forced on.
With every eight come four that are written as people write them, and one with numbers, constraints,
events or durations, or for a policy or a conformant plan. One more has overlap, preferences,
rewards, interchangeable objects or independent actions, or is asked for distances, for its
properties or for what a change does, or is searched on its schemas. Every proof must pass the
checker. A tight task that fails is shrunk, and every one that fails is printed.
With --timed, all tasks have overlap.
"""

import argparse
import os
import random
import sys
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
os.environ["BDDPLAN_STRICT"] = "1"

from tests import comparisons, model_comparisons, timed_comparisons, wider_comparisons
from tests.generators import priced_tasks
from tests.generators.extended_tasks import extended_task
from tests.generators.loose_tasks import loose_task
from tests.generators.preference_tasks import preference_task, rewarding_task
from tests.generators.schema_tasks import any_task
from tests.generators.symmetric_tasks import symmetric_task
from tests.generators.tight_tasks import eight_small_tasks, joined, made_uncertain, tight_task
from tests.generators.timed_tasks import timed_task
from tests.generators.uncertain_tasks import nondeterministic_task
from tests.generators.written_tasks import written_task
from tests.lifted import forcing
from tests.running import SEARCH_OPTIONS

ROUND, WRITTEN, TIMED_ROUND = 8, 4, 4
# The hunt fails if it could not compare more than this share of its tasks.
MOST_SKIPPED, MOST_TIMED_SKIPPED = 0.05, 0.2
# A process that ends gives back the threads and memory of its BDD managers. The pool's own
# `max_tasks_per_child` would do, but it can deadlock.
ROUNDS_PER_PROCESS = 125
# A* on single states, with each kind of estimate.
ESTIMATES = ["patterns", "landmark_cuts", "potentials", "weighed_landmarks"]
FURTHER = [
    "count",
    "explore",
    "cheapest_plans",
    "many_goals",
    "samples",
    "brave",
    "improving",
    *ESTIMATES,
]
Check = Callable[[Any], None]


def one_round(seed: int) -> tuple[list[str], int]:
    """Reports of what failed, and how many tasks could not be compared."""
    rng = random.Random(seed)
    tasks = [tight_task(rng) for _ in range(ROUND)]
    runs = [("solve", task) for task in tasks]
    for task in rng.sample(tasks, 2):
        question = rng.choice(FURTHER)
        runs.append(
            ("solve", made_uncertain(task, rng)) if question == "brave" else (question, task)
        )
    reports = []
    for question, task in runs:
        options = {name: rng.choice(choices) for name, choices in SEARCH_OPTIONS.items()}
        options = options if rng.random() < 0.3 else {}
        check = partial(run, question, rng.random() < 0.5, options)
        if found := fault(check, task):
            small = shrunk(check, task)
            reports.append(f"seed {seed}: {check.args}\n{small!r}\n{fault(check, small) or found}")
    skipped: list[Any] = []
    for question, task in [wider(rng), *[("written", written_task(rng)) for _ in range(WRITTEN)]]:
        if found := fault(partial(run, question, rng.random() < 0.5, {}, skipped=skipped), task):
            reports.append(f"seed {seed}: {question}\n{task!r}\n{found}")
    pruned = rng.choice([symmetric_task, symmetric_task, loose_task])(rng)
    for other, task in further(rng), (getattr(comparisons, rng.choice(ESTIMATES)), pruned):
        if found := fault(other, task):
            reports.append(f"seed {seed}: {other}\n{task!r}\n{found}")
    if rng.random() < 0.05:
        tasks = eight_small_tasks(rng)
        if found := fault(comparisons.solve_joined, tasks):
            reports.append(f"seed {seed}: joined\n{joined(tasks)!r}\n{found}")
    return reports, len(skipped)


def timed_round(seed: int) -> tuple[list[str], int]:
    """A task is not compared if neither the planner nor the grid of time has decided it."""
    rng, reports, outcomes = random.Random(seed), [], []

    def check(task: Any) -> None:
        outcomes.append(timed_comparisons.schedule(task, searching=rng.random() < 0.5))

    for task in [timed_task(rng) for _ in range(TIMED_ROUND)]:
        if found := fault(check, task):
            reports.append(f"seed {seed}: schedule\n{task!r}\n{found}")
    return reports, sum(x.best is None and not x.is_verified for x in outcomes)


def wider(rng: random.Random) -> tuple[str, Any]:
    question = rng.choice(["written", "written", "policy", "conformant"])
    return question, (extended_task if question == "written" else nondeterministic_task)(rng)


def further(rng: random.Random) -> tuple[Check, Any]:
    way, either = rng.choice(["layers", "meeting", "portfolio"]), rng.random() < 0.5
    method = rng.choice(["listing", "sets and induction"])
    checks: list[tuple[Check, Callable[[random.Random], Any]]] = [
        (partial(timed_comparisons.schedule, searching=either), timed_task),
        (wider_comparisons.preferences, preference_task),
        (partial(priced_tasks.compare, way="floors"), priced_tasks.priced_task),
        (priced_tasks.compare, priced_tasks.priced_task),
        (partial(wider_comparisons.reward, listing=either), rewarding_task),
        (partial(wider_comparisons.any_states, way=way), tight_task),
        (wider_comparisons.labels, tight_task),
        (forcing.compare, lambda rng: any_task(rng.getrandbits(32))),
        (partial(model_comparisons.compare_test, method=method), _seeded),
        (partial(model_comparisons.compare_diff, method=method), _seeded),
    ]
    check, make = rng.choice(checks)
    return check, make(rng)


def _seeded(rng: random.Random) -> random.Random:
    """For a check that draws its own task, and shows it if it fails."""
    return random.Random(rng.random())


def run(
    question: str,
    forced: bool,
    options: dict[str, Any],
    task: Any,
    skipped: list[Any] | None = None,
) -> None:
    with comparisons.restless(forced):
        if getattr(comparisons, question)(task, **options) is False and skipped is not None:
            skipped.append(task)


def fault(check: Check, task: Any) -> str | None:
    try:
        check(task)
    except Exception:
        return traceback.format_exc(limit=-3)
    return None


def shrunk(check: Check, task: Any) -> Any:
    """Leave out one part after another, for as long as the task still fails."""
    while smaller := next((other for other in simpler(task) if fault(check, other)), None):
        task = smaller
    return task


def simpler(task: Any) -> Iterator[Any]:
    for number, (name, variables, needs, effect, cost) in enumerate(task.actions):
        before, after = task.actions[:number], task.actions[number + 1 :]
        yield replace(task, actions=before + after)
        for less in shorter(needs):
            yield replace(task, actions=[*before, (name, variables, less, effect, cost), *after])
        for less in shorter(effect):
            yield replace(task, actions=[*before, (name, variables, needs, less, cost), *after])
    yield from (replace(task, goal=less) for less in shorter(task.goal))


def shorter(conjunction: tuple[Any, ...]) -> Iterator[tuple[Any, ...]]:
    return (conjunction[:n] + conjunction[n + 1 :] for n in range(1, len(conjunction)))


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("tasks", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--timed", action="store_true")
    arguments = parser.parse_args()
    play, each, most_skipped = one_round, ROUND + WRITTEN + 3, MOST_SKIPPED
    if arguments.timed:
        play, each, most_skipped = timed_round, TIMED_ROUND, MOST_TIMED_SKIPPED
    rounds, failed, skipped = -(-arguments.tasks // each), 0, 0
    seeds = range(arguments.seed * 10**9, arguments.seed * 10**9 + rounds)
    batch = ROUNDS_PER_PROCESS * arguments.jobs
    for first in range(0, rounds, batch):
        with ProcessPoolExecutor(arguments.jobs) as pool:
            for reports, left_out in pool.map(play, seeds[first : first + batch]):
                failed, skipped = failed + len(reports), skipped + left_out
                print(*reports, sep="\n", end="", flush=True)
        done = min(first + batch, rounds) * each
        print(f"{done:,} tasks, {skipped:,} not compared, {failed} failed", file=sys.stderr)
    return 1 if failed or skipped > most_skipped * rounds * each else 0


if __name__ == "__main__":
    sys.exit(main())
