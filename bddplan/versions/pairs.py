"""Runs two versions side by side on the problems as written, to list their states or to replay."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from bddplan.pddl.lifted import Atom
from bddplan.semantics.behaviour import Behaviour, Belief, Sight

Pair = tuple[Belief, Belief]


class Parting(NamedTuple):
    """The `sights` that differ are of the last step, or if `at_end`, of ending after it.

    The `beliefs` are those that they are seen from.
    """

    steps: Sequence[Atom]
    at_end: bool
    sights: tuple[Sight, Sight]
    beliefs: Pair

    @property
    def unable(self) -> int | None:
        """The version that cannot do it, or is less sure to: 0 for the old one."""
        old, new = ((bool(sight.costs), sight.is_sure) for sight in self.sights)
        return None if old == new else int(old > new)


def nearest_parting(old: Behaviour, new: Behaviour) -> Parting | None:
    """Breadth first. None if there is none, which only finitely many states let it find out."""
    first = old.start(), new.start()
    origins: dict[Pair, tuple[Pair, Atom] | None] = {first: None}
    due = deque([first])

    def way_to(pair: Pair) -> list[Atom]:
        steps = []
        while origin := origins[pair]:
            pair, step = origin
            steps.append(step)
        return steps[::-1]

    if old.ending(first[0]) != new.ending(first[1]):
        return parting_on(old, new, [])
    while due:
        pair = due.popleft()
        for step in sorted(old.steps(pair[0]) | new.steps(pair[1])):
            (one, ours), (other, theirs) = old.after(pair[0], step), new.after(pair[1], step)
            is_new = (ours, theirs) not in origins and bool(ours)
            if one != other or (is_new and old.ending(ours) != new.ending(theirs)):
                return parting_on(old, new, [*way_to(pair), step])
            if is_new:
                origins[ours, theirs] = pair, step
                due.append((ours, theirs))
    return None


def parting_on(old: Behaviour, new: Behaviour, steps: Sequence[Atom]) -> Parting | None:
    """Where these steps first tell the versions apart, if they do."""
    pair = old.start(), new.start()
    for taken in range(len(steps) + 1):
        if (one := old.ending(pair[0])) != (other := new.ending(pair[1])):
            return Parting(steps[:taken], True, (one, other), pair)
        for step in steps[taken : taken + 1]:
            (one, ours), (other, theirs) = old.after(pair[0], step), new.after(pair[1], step)
            if one != other:
                return Parting(steps[: taken + 1], False, (one, other), pair)
            pair = ours, theirs
    return None
