"""Turns a path of the centre into a plan. Each leaf's way is traced back through its prices."""

from collections import defaultdict
from collections.abc import Generator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bddplan.columns.arrays import Array
from bddplan.decoupled.leaves import Edges, Leaves
from bddplan.effort import Meter
from bddplan.proofs import UNREACHED

# For a state of a leaf, the states and the actions that lead to it.
Inward = defaultdict[int, list[tuple[int, int]]]


class Stop(NamedTuple):
    """A state of the centre, with the leaves' prices there and the action that has led to it."""

    centre: int
    prices: Array
    move: int | None


def plan_along(
    leaves: Leaves, stops: Sequence[Stop], meter: Meter
) -> Generator[None, None, list[int]]:
    """At the last stop, every leaf can reach its goal."""
    ends, plan = np.where(leaves.is_goal, stops[-1].prices, UNREACHED), list[int]()
    spans = pairwise([*leaves.firsts.tolist(), len(ends)])
    states = np.array([first + ends[first:end].argmin() for first, end in spans])
    earlier = [leaves.first_prices(), *[stop.prices for stop in stops[:-1]]]
    for stop, before in zip(stops[::-1], earlier[::-1], strict=True):
        has_fallen = stop.prices < before
        if moved := np.flatnonzero(has_fallen[states]).tolist():
            inward = _cheapest_edges(leaves.allowed(stop.centre), stop.prices, has_fallen, meter)
            for leaf in moved[::-1]:
                states[leaf], steps = _way_back(int(states[leaf]), inward, has_fallen)
                plan += steps
        plan += [] if stop.move is None else [stop.move]
        meter.add(5, len(before))
        yield
    return plan[::-1]


def _cheapest_edges(groups: Sequence[Edges], prices: Array, into: Array, meter: Meter) -> Inward:
    """The edges that lead to a marked state at its price."""
    inward: Inward = defaultdict(list)
    for sources, targets, costs, actions in groups:
        tight = np.flatnonzero(into[targets] & (prices[sources] + costs == prices[targets]))
        rows = [column[tight].tolist() for column in (sources, targets, actions)]
        for source, target, action in zip(*rows, strict=True):
            inward[target].append((source, action))
        meter.add(8 + len(tight) // 8, 4 * len(sources))
    return inward


def _way_back(end: int, inward: Inward, has_fallen: Array) -> tuple[int, list[int]]:
    """A state whose price is from an earlier stop, and the actions from there, the last first."""
    onward: dict[int, tuple[int, int] | None] = {end: None}
    for start in (queue := [end]):
        if not has_fallen[start]:
            break
        for source, action in inward[start]:
            if source not in onward:
                onward[source] = start, action
                queue.append(source)
    actions, state = [], start
    while step := onward[state]:
        state, action = step
        actions.append(action)
    return start, actions[::-1]
