"""Verifies landmarks.

If the goal needs a literal of a zone and a state has none, then every plan from there has an action
that makes one true without needing one. A derived literal of it holds only if a fluent one does.
"""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bddplan.claims import require
from bddplan.task import Formula, Task, atom_of


def entering_actions(
    task: Task, zones: Sequence[Collection[int]], tick: Callable[[], None]
) -> list[NDArray[Any]]:
    """For each zone, its actions. All zones are looked at together, as the bits of a number."""
    count, rules, fluents = len(zones), task.rules(), set(task.fluents)
    flags: dict[int, bytearray] = {}
    for number, zone in enumerate(zones):
        tick()
        for literal in zone:
            if literal not in flags:
                require(
                    literal in rules or atom_of(literal) in fluents, "a zone has no such literal"
                )
                flags[literal] = bytearray(count // 8 + 1)
            flags[literal][number >> 3] |= 1 << (number & 7)
    within = {literal: int.from_bytes(bits, "little") for literal, bits in flags.items()}
    every = (1 << count) - 1

    def needs(formula: Formula) -> int:
        """The zones without a literal of which it cannot hold."""
        if isinstance(formula, int):
            return within.get(formula, 0)
        found = 0 if formula.conjunctive else every
        for part in formula.parts:
            part_zones = within.get(part, 0) if isinstance(part, int) else needs(part)
            found = found | part_zones if formula.conjunctive else found & part_zones
        return found

    require(needs(task.goal) == every, "the goal does not need a zone")
    for head, body in rules.items():
        require(not needs(head) & ~needs(body), "a derived atom may come from outside its zone")
    rows, size = [], count // 8 + 1
    for action in task.actions:
        tick()
        entered = 0
        for condition, adds, deletes in action.all_effects():
            given = 0
            for fluent in adds:
                given |= within.get(fluent, 0)
            for fluent in deletes:
                given |= within.get(~fluent, 0)
            entered |= given and given & ~needs(condition)
        rows.append((entered and entered & ~needs(action.precondition)).to_bytes(size, "little"))
    columns = np.frombuffer(b"".join(rows), np.uint8).reshape(-1, size).T.copy()
    return [np.flatnonzero(columns[n >> 3] >> (n & 7) & 1) for n in range(count)]
