"""All states of all leaves, side by side, and what it costs to reach each: its price."""

from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bddplan.columns.arrays import Array
from bddplan.decoupled.forks import Part
from bddplan.effort import Meter
from bddplan.explicit.states import States, Test, passes, test_of
from bddplan.proofs import UNREACHED
from bddplan.task import Formula

# Of all leaves together. With the dearest cost, no price then gets near UNREACHED.
MAX_STATES, MAX_EDGES = 50_000, 500_000
# So many states are listed between two pauses.
BATCH = 200


class Edges(NamedTuple):
    """Steps of the leaves, each by one of the whole task's `actions`."""

    sources: Array
    targets: Array
    costs: Array
    actions: Array


class Leaves(NamedTuple):
    """`firsts` says where each leaf's states begin, with its start.

    The `edges` are grouped by what they need of the centre. `rest` is each state's distance to its
    leaf's goal if the centre allows every step.
    """

    states: Sequence[Sequence[int]]
    firsts: Array
    is_goal: Array
    edges: Sequence[tuple[Test, Edges]]
    rest: Array

    def first_prices(self) -> Array:
        prices = np.full(len(self.is_goal), UNREACHED, np.int32)
        prices[self.firsts] = 0
        return prices

    def allowed(self, centre: int) -> list[Edges]:
        return [edges for test, edges in self.edges if passes(test, centre)]

    def least(self, values: Array) -> Array:
        """For each leaf."""
        return np.minimum.reduceat(values, self.firsts).astype(np.int64)

    def goal_prices(self, prices: Array) -> Array:
        return self.least(np.where(self.is_goal, prices, UNREACHED))


def listed(parts: Sequence[Part], meter: Meter) -> Generator[None, None, Leaves | None]:
    """None if they are too large."""
    states, is_goal, firsts, count = list[list[int]](), list[bool](), list[int](), 0
    rows = defaultdict[Formula, list[tuple[int, int, int, int]]](list)
    for task, numbers, waits in parts:
        firsts.append(first := len(is_goal))
        space = States(task)
        states.append(found := [space.start])
        places = {space.start: first}
        meter.add(3 * len(numbers), 0)
        for source, state in enumerate(found, first):
            is_goal.append(space.is_goal(state))
            for action, successor in (successors := space.successors(state)):
                if successor not in places:
                    places[successor] = first + len(found)
                    found.append(successor)
                row = source, places[successor], task.actions[action].cost, numbers[action]
                rows[waits[action]].append(row)
            count += len(successors)
            meter.add(3 + len(successors), 0)
            if first + len(found) > MAX_STATES or count > MAX_EDGES:
                return None
            if source % BATCH == 0:
                yield
    edges = [(test_of(wait), _edges(table)) for wait, table in rows.items()]
    rest = np.where(is_goal, 0, UNREACHED).astype(np.int32)
    backward = [x._replace(sources=x.targets, targets=x.sources) for _, x in edges]
    yield from lower(rest, backward, meter)
    return Leaves(states, np.array(firsts), np.array(is_goal), edges, rest)


def lower(prices: Array, groups: Sequence[Edges], meter: Meter) -> Iterator[None]:
    """In place, until no step leads to a state for less than its price. It may pause on the way."""
    settled = turn = 0
    while settled < len(groups):
        sources, targets, costs, _ = groups[turn % len(groups)]
        offers = prices.take(sources) + costs
        better = np.flatnonzero(offers < prices.take(targets))
        settled, turn = 0 if better.size else settled + 1, turn + 1
        if better.size:
            np.minimum.at(prices, targets[better], offers[better])
        meter.add(3, 2 * len(sources))
        if turn % BATCH == 0:
            yield


def _edges(table: Sequence[tuple[int, int, int, int]]) -> Edges:
    sources, targets, costs, actions = np.array(table).T.copy()
    return Edges(sources, targets, costs.astype(np.int32), actions)
