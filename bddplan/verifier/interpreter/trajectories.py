"""Checks a trajectory constraint on the states that a plan passes, by its definition."""

from collections.abc import Iterator, Sequence
from itertools import groupby, product

from bddplan.pddl.lifted import Binding, Constraint, condition_text
from bddplan.verifier.interpreter.world import World

BROKEN = -1
# For some kinds, the memory with which a plan may not end.
OWED = {"sometime": 0, "sometime-after": 1, "at end": 0}


def broken(constraints: Sequence[Constraint], worlds: Sequence[World]) -> Iterator[str]:
    for kind, variables, conditions, _ in constraints:
        for names in product(*[variable.type.objects for variable in variables]):
            binding: Binding = dict(zip(variables, names, strict=True))
            if not _kept(kind, *[[w.holds(each, binding) for w in worlds] for each in conditions]):
                yield f"({kind} {' '.join(condition_text(each, binding) for each in conditions)})"


def _kept(kind: str, first: list[bool], second: Sequence[bool] = ()) -> bool:
    when = [moment for moment, holds in enumerate(first) if holds]
    if kind == "sometime-before":
        return not when or any(second[: when[0]])
    if kind == "sometime-after":
        return not when or any(second[when[-1] :])
    if kind == "at-most-once":
        return sum(holds for holds, _ in groupby(first)) <= 1
    return {"always": all(first), "sometime": any(first), "at end": first[-1]}[kind]


def remembered(kind: str, memory: int, first: bool, second: bool = False) -> int:
    """The same, a state at a time: the memory, which starts as 0, once it has seen these values."""
    if kind == "always":
        return 0 if first else BROKEN
    if kind == "sometime":
        return memory or first
    if kind == "sometime-before":
        return BROKEN if first and not memory else memory or second
    if kind == "sometime-after":
        return not second and (memory or first)
    if kind == "at-most-once":
        # It has not yet held, it holds, or it has stopped holding.
        return (BROKEN if memory == 2 else 1) if first else memory and 2
    assert kind == "at end"
    return first
