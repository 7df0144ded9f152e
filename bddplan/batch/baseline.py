"""Compares results with earlier ones. Time alone is never a regression."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from bddplan.batch.discovery import Entry, absolute
from bddplan.batch.lines import Row
from bddplan.errors import UsageError
from bddplan.options import Restriction
from bddplan.results import cost_text


class Comparison(NamedTuple):
    """What changed, by task."""

    regressions: dict[str, str]
    improvements: dict[str, str]


def covered(
    before: Mapping[str, Row], entries: Sequence[Entry], paths: Sequence[Path]
) -> dict[str, Row]:
    """The baseline's rows for what was run, under the names of this run.

    A part of a suite has shorter names than the whole, and the rest of the suite is not missing.
    """
    folders = [absolute(path) for path in paths if path.is_dir()]
    names, roots = dict[str, str](), set[Path]()
    for entry in entries:
        full = absolute(entry.problem)
        tails = [(full.relative_to(root).as_posix(), root) for root in reversed(full.parents)]
        known = [(name, root) for name, root in tails if name in before]
        exact = [pair for pair in known if pair[0] == entry.name and pair[1] in folders]
        for name, root in (exact or known)[:1]:
            names.setdefault(name, entry.name)
            roots.add(root)

    def is_missing(name: str) -> bool:
        files = [root / name for root in roots]
        inside = any(folder in file.parents for file in files for folder in folders)
        return inside or not roots or (len(paths) > 1 and not any(map(Path.exists, files)))

    kept = {name: row for name, row in before.items() if name not in names and is_missing(name)}
    return {
        names.get(name, name): row for name, row in before.items() if name in names or name in kept
    }


def require_restriction(before: Mapping[str, Row], asked: Restriction, name: str) -> None:
    """Costs under different restrictions say nothing of each other."""
    for task, row in before.items():
        if row.restriction != asked:
            was, now = (str(x) or "no restriction" for x in (row.restriction, asked))
            raise UsageError(f"{name}: {task} was run with {was}, and this run has {now}")


def compare(
    before: Mapping[str, Row], now: Mapping[str, Row], size_tolerance: float | None
) -> Comparison:
    """`size_tolerance` is the percentage by which a BDD may grow, or None for any."""
    regressions, improvements = {}, {}
    for task, old in before.items():
        new = now.get(task)
        if new is None:
            regressions[task] = f"missing; was {describe(old)}"
        elif (worse := _worse(old, new)) is not None:
            regressions[task] = (
                f"was {describe(old)}, now {describe(new)}{_changed(old, new) or worse}"
            )
        elif knowledge(new) > knowledge(old):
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
        if task not in before and new.broken:
            regressions[task] = f"new, {describe(new)}"
        elif task not in before and knowledge(new):
            improvements[task] = f"new, {describe(new)}"
    return Comparison(regressions, {t: x for t, x in improvements.items() if t not in regressions})


def changed_files(before: Mapping[str, Row], now: Mapping[str, Row]) -> dict[str, str]:
    """The tasks whose answer is as before, although a file is not. The model may still differ."""
    return {
        task: f"still {describe(new)}{_changed(old, new)}"
        for task, old in before.items()
        if (new := now.get(task)) and describe(new) == describe(old) and _changed(old, new)
    }


def _changed(old: Row, new: Row) -> str:
    pairs = zip(("domain", "problem"), old.hashes or (), new.hashes or (), strict=False)
    names = [name for name, was, is_now in pairs if was != is_now]
    if len(names) == 2:
        return ": the domain and the problem file have changed"
    return f": the {names[0]} file has changed" if names else ""


def knowledge(row: Row) -> int:
    """A proof is more than a plan, and a plan more than nothing."""
    return 2 if row.decided else 1 if row.status == "solved" else 0


def _worse(old: Row, new: Row) -> str | None:
    """None if all is well, and else anything to add. An unproved cost may differ freely."""
    if _contradicts(new, old):
        return (
            ": the task now has a checked plan, so unless its files or options have changed, "
            "the baseline's verdict was false"
        )
    if _contradicts(old, new):
        return "" if new.decided else ", whose bound is above the baseline's plan"
    changed = old.decided and new.decided and old.cost != new.cost
    has_broken = new.broken and new.status != old.status
    return "" if changed or has_broken or knowledge(new) < knowledge(old) else None


def _contradicts(plan: Row, proof: Row) -> bool:
    """Whether one row has a plan that is cheaper than the other has proved possible."""
    if plan.status != "solved" or plan.cost is None:
        return False
    bound = proof.cost if proof.decided else proof.lower_bound
    return proof.status == "unsolvable" or (bound is not None and plan.cost < bound)


def describe(row: Row) -> str:
    if row.status != "solved" or row.cost is None:
        return row.status
    if row.decided:
        return f"solved at cost {cost_text(row.cost)}"
    bound = "" if row.lower_bound is None else f" (bound {cost_text(row.lower_bound)})"
    return f"unproved at cost {cost_text(row.cost)}{bound}"
