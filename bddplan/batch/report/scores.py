"""The scores of the planning competitions. Each gives a task between 0 and 1."""

import math
from collections.abc import Sequence
from fractions import Fraction

from bddplan.batch.report.runs import Attempt, Run
from bddplan.results import Cost

# The limit of the competitions' agile track, for runs that had none.
AGILE_SECONDS = 300.0


def incomparable_tasks(runs: Sequence[Run]) -> set[str]:
    """Those of which two runs had other files, or were asked another question."""
    versions: dict[tuple[str, str], set[str]] = {}
    for run in runs:
        for task, attempt in run.attempts.items():
            versions.setdefault((task, "question"), set()).add(attempt.question)
            if attempt.row.hashes:
                versions.setdefault((task, "files"), set()).add(str(attempt.row.hashes))
    return {task for (task, _), seen in versions.items() if len(seen) > 1}


def best_costs(runs: Sequence[Run]) -> dict[str, Cost]:
    """The cheapest plan that any run has found, of each task whose costs can be compared."""
    best: dict[str, Cost] = {}
    left_out = incomparable_tasks(runs)
    for run in runs:
        for task, attempt in run.attempts.items():
            if (cost := plan_cost(attempt)) is not None and task not in left_out:
                best[task] = min(cost, best.get(task, cost))
    return best


def plan_cost(attempt: Attempt) -> Cost | None:
    return attempt.row.cost if attempt.row.status == "solved" else None


def quality_score(cost: Cost | None, best: Cost | None) -> float:
    """A ratio means nothing unless both costs are positive, so then only the best plan scores."""
    if cost is None or best is None:
        return 0
    return float(Fraction(best) / Fraction(cost)) if best > 0 else float(cost == best)


def scoring_seconds(runs: Sequence[Run]) -> float:
    """One limit for all, the least that any had, so that no run scores by having had longer."""
    limits = [x.time_limit for run in runs for x in run.attempts.values() if x.time_limit]
    return min(limits, default=AGILE_SECONDS)


def time_score(seconds: float | None, limit: float) -> float:
    if seconds is None or seconds > limit:
        return 0
    return 1 if seconds <= 1 else 1 - math.log(seconds) / math.log(limit)
