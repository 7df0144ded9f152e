"""How much of the way is left, by counting landmarks and goals. It only guides a greedy search."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from bddplan.analysis.bitsets import bitset, members
from bddplan.explicit.heuristics.relaxation import Relaxation
from bddplan.explicit.states import States, passes

# Ordering the goals looks at each pair of them.
MAX_ORDERED_GOALS = 300


class Landmarks:
    """`atoms` are those that every plan makes true on the way, apart from the goal's own.

    `earlier` has, for some goals, those that should come before them.
    """

    def __init__(self, states: States, relaxation: Relaxation | None = None) -> None:
        """Without a relaxation it only counts the goals."""
        self._goal, self.atoms = states.goal, 0
        self.earlier: Mapping[Any, int] = {}
        if relaxation:
            self.atoms = relaxation.landmarks(states.start) & ~self._goal.true & ~states.start
            if self._goal.true.bit_count() <= MAX_ORDERED_GOALS:
                self.earlier = _goal_order(states)
        self._premature = cache(self._premature_uncached)

    def open_goals(self, state: int) -> int:
        """A goal that holds too early will have to be undone, and so counts twice."""
        true, false, choices = self._goal
        left = (true & ~state | false & state).bit_count()
        for choice in choices:
            left += not any(passes(option, state) for option in choice)
        return left + 2 * self._premature(state & true) if self.earlier else left

    def left(self, state: int, passed: int) -> int:
        """`passed` are the atoms that have held so far."""
        return self.open_goals(state) + (self.atoms & ~passed).bit_count()

    def _premature_uncached(self, achieved: int) -> int:
        return sum(bool(self.earlier.get(goal, 0) & ~achieved) for goal in members(achieved))


def _goal_order(states: States) -> dict[int, int]:
    """For each goal, those that seem out of reach while it holds (Koehler and Hoffmann 2000)."""
    goals = members(states.goal.true)
    # For each atom, what each action that adds it needs and deletes.
    achievers: dict[int, list[tuple[int, int]]] = {}
    for action, test in zip(states.task.actions, states.preconditions, strict=True):
        for atom in action.adds:
            achievers.setdefault(atom, []).append((test.true, bitset(action.deletes)))

    def blocked(atom: int, kept: int, gone: int, depth: int) -> bool:
        return atom in achievers and all(
            deletes & kept
            or needs & gone
            or (depth and any(blocked(need, kept, gone, 0) for need in members(needs & ~kept)))
            for needs, deletes in achievers[atom]
        )

    before = {}
    for goal in goals:
        gone = -1 if goal in achievers else 0
        for _, deletes in achievers.get(goal, ()):
            gone &= deletes
        gone = bitset(atom for atom in members(gone) if blocked(atom, 1 << goal, 0, 0))
        before[goal] = bitset(g for g in goals if g != goal and blocked(g, 1 << goal, gone, 1))
    for middle in goals:
        for goal in goals:
            if before[goal] >> middle & 1:
                before[goal] |= before[middle]
    acyclic = {g: bitset(x for x in members(before[g]) if not before[x] >> g & 1) for g in goals}
    return {goal: earlier for goal, earlier in acyclic.items() if earlier}
