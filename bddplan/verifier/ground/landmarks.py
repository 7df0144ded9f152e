"""Checks estimates that are sums of landmarks.

If the goal needs a literal of a zone and a state has none, then every plan from there has an action
that makes one true without needing one. Each such action pays the cut's cost out of its own.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bddplan.task import Formula, Task, atom_of, places
from bddplan.verifier.claims.kinds import DEAD_END, require
from bddplan.verifier.proofs import Closed, Rim, Tick


def rim_estimates(task: Task, proof: Closed, rim: Rim, tick: Tick) -> NDArray[Any]:
    """For each state. It is DEAD_END only if no action enters one of its zones."""
    entering, place = _entering(task, rim, tick), places(proof.variables)
    costs = np.array([action.cost for action in task.actions], np.int64)
    true, false = ([0] * len(rim.zones) for _ in range(2))
    for number, zone in enumerate(rim.zones):
        true[number] = sum({1 << literal for literal in zone if literal >= 0})
        false[number] = sum({1 << ~literal for literal in zone if literal < 0})
    bit = {own: 1 << fluent for fluent, own in place.items()}
    estimates = np.zeros(len(rim.states), np.int64)
    ends = np.searchsorted(rim.cuts[:, 0], np.arange(len(rim.states) + 1))
    for number, values in enumerate(rim.states.tolist()):
        tick()
        holding, left = sum([bit.get(own, 0) for own in enumerate(values)]), costs.copy()
        total = dead = 0
        for _, zone, cost in rim.cuts[ends[number] : ends[number + 1]].tolist():
            require(not holding & true[zone] and not false[zone] & ~holding, "a zone is reached")
            require(0 <= cost <= DEAD_END and total <= 2**60, "a landmark's cost is out of range")
            left[entering[zone]] -= cost
            total, dead = total + cost, dead or not len(entering[zone])
        require((left >= 0).all(), "the landmarks take more than an action costs")
        estimates[number] = DEAD_END if dead else min(total, DEAD_END - 1)
    return estimates


def _entering(task: Task, rim: Rim, tick: Tick) -> list[NDArray[Any]]:
    """For each zone, its actions. All zones are looked at together, as the bits of a number."""
    count, rules, fluents = len(rim.zones), task.rules(), set(task.fluents)
    flags: dict[int, bytearray] = {}
    for number, zone in enumerate(rim.zones):
        tick()
        for literal in zone:
            if literal not in flags:
                require(
                    literal in rules or atom_of(literal) in fluents, "a zone has no such literal"
                )
                flags[literal] = bytearray(count // 8 + 1)
            flags[literal][number >> 3] |= 1 << (number & 7)
    within = {literal: int.from_bytes(own, "little") for literal, own in flags.items()}
    every = (1 << count) - 1

    def needs(formula: Formula) -> int:
        """The zones without a literal of which it cannot hold."""
        if isinstance(formula, int):
            return within.get(formula, 0)
        zones = 0 if formula.conjunctive else every
        for part in map(needs, formula.parts):
            zones = zones | part if formula.conjunctive else zones & part
        return zones

    require(needs(task.goal) == every, "the goal does not need a zone")
    for head, body in rules.items():
        require(not needs(head) & ~needs(body), "a derived atom may come from outside its zone")
    rows = np.zeros((len(task.actions), count // 8 + 1), np.uint8)
    for row, action in zip(rows, task.actions, strict=True):
        tick()
        zones = 0
        for condition, adds, deletes in action.all_effects():
            for literal in (*adds, *[~fluent for fluent in deletes]):
                zones |= needs(literal) & ~needs(condition)
        row[:] = bytearray((zones & ~needs(action.precondition)).to_bytes(len(row), "little"))
    columns = np.ascontiguousarray(rows.T)
    return [np.flatnonzero(columns[n >> 3] >> (n & 7) & 1) for n in range(count)]
