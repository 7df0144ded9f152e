"""Checks a trajectory constraint on the states that a plan passes, by its definition."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby

from bddplan.pddl.lifted import Binding, Constraint
from bddplan.semantics.world import World, bindings

BROKEN = -1
# For some kinds, the memory with which a plan may not end.
OWED = {"sometime": 0, "sometime-after": 1, "at end": 0}


def broken(
    constraints: Sequence[Constraint], worlds: Sequence[World], times: Sequence[Fraction] = ()
) -> Iterator[tuple[Constraint, Binding]]:
    """Each instance that fails. `times` say when each world begins, where a constraint asks."""
    for constraint in constraints:
        for binding in bindings(constraint.variables, {}):
            if not is_kept(constraint, binding, worlds, times):
                yield constraint, binding


def is_kept(
    constraint: Constraint, binding: Binding, worlds: Sequence[World], times: Sequence[Fraction]
) -> bool:
    if constraint.kind == "and":
        every = ((x, full) for x in constraint.parts for full in bindings(x.variables, binding))
        return all(is_kept(part, full, worlds, times) for part, full in every)
    worlds = worlds[-1:] if constraint.kind == "at end" else worlds
    values = [
        [world.holds(condition, binding) for world in worlds] for condition in constraint.conditions
    ]
    if constraint.times:
        return _kept_in_time(constraint, times, *values)
    return _kept(constraint.kind, *values)


def states_in_time(
    deadlines: Sequence[Constraint], worlds: Sequence[World], times: Sequence[Fraction]
) -> int:
    """How many of the first states come before any of these is missed for good."""
    count = len(worlds)
    for deadline in deadlines:
        for binding in bindings(deadline.variables, {}):
            values = [[world.holds(x, binding) for world in worlds] for x in deadline.conditions]
            # At best, all that it asks for comes at once.
            while count and not _kept_in_time(
                deadline, [*times[:count], times[count - 1]], *[[*x[:count], True] for x in values]
            ):
                count -= 1
    return count


def _kept_in_time(
    constraint: Constraint,
    times: Sequence[Fraction],
    first: list[bool],
    second: Sequence[bool] = (),
) -> bool:
    limit, *until = constraint.times
    if constraint.kind == "within":
        return any(first[: bisect_right(times, limit)])
    if constraint.kind == "always-within":
        due = [(n, bisect_right(times, times[n] + limit)) for n, holds in enumerate(first) if holds]
        return all(any(second[begin:end]) for begin, end in due)
    if constraint.kind == "hold-after":
        # The last state lasts for ever, so it counts even if it begins earlier.
        return first[-1] and all(first[bisect_left(times, limit) :])
    begin = bisect_right(times, limit) - 1
    return all(first[begin : max(begin + 1, bisect_left(times, until[0]))])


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
