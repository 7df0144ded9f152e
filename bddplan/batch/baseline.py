"""Compares results with earlier ones. Time alone is never a regression."""

from collections.abc import Mapping
from typing import NamedTuple

from bddplan.batch.lines import Row
from bddplan.results import cost_text


class Comparison(NamedTuple):
    """What changed, by task."""

    regressions: dict[str, str]
    improvements: dict[str, str]


def compare(
    before: Mapping[str, Row], now: Mapping[str, Row], size_tolerance: float | None
) -> Comparison:
    """`size_tolerance` is the percentage by which a BDD may grow, or None for any."""
    regressions, improvements = {}, {}
    for task, old in before.items():
        new = now.get(task)
        if new is None:
            regressions[task] = f"missing; was {describe(old)}"
        elif old.decided and (old.status, old.cost) != (new.status, new.cost):
            regressions[task] = f"was {describe(old)}, now {describe(new)}"
        elif new.decided and not old.decided:
            improvements[task] = f"was {describe(old)}, now {describe(new)}"
        elif old.decided and size_tolerance is not None:
            allowed = 1 + size_tolerance / 100
            for size in ("transition_nodes", "peak_nodes"):
                was, is_now = getattr(old, size), getattr(new, size)
                if is_now > was * allowed:
                    regressions[task] = f"{size} grew from {was:,} to {is_now:,}"
                elif was > is_now * allowed:
                    improvements[task] = f"{size} shrank from {was:,} to {is_now:,}"
    for task, new in now.items():
        if task not in before and new.decided:
            improvements[task] = f"new, {describe(new)}"
    return Comparison(regressions, {t: x for t, x in improvements.items() if t not in regressions})


def describe(row: Row) -> str:
    solved = row.status == "solved" and row.cost is not None
    return f"solved at cost {cost_text(row.cost or 0)}" if solved else row.status
