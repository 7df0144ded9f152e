"""All plans, cheapest first.

This is A* over action sequences with a perfect heuristic, which the corridor supplies. It never
merges two sequences that reach one state, and so never loses a plan.
"""

import heapq
from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, count
from operator import or_
from typing import Optional

from bddplan.counting.corridor import corridor_within
from bddplan.explicit.states import States
from bddplan.symbolic.search import Search
from bddplan.task import INFINITE


@dataclass(frozen=True, eq=False, slots=True)
class Prefix:
    """An action sequence, as its last step and the sequence before that."""

    state: int
    cost: int
    action: int
    before: Optional["Prefix"]

    def steps(self) -> Iterator["Prefix"]:
        """Last to first, ending with the empty sequence."""
        prefix: Prefix | None = self
        while prefix:
            yield prefix
            prefix = prefix.before


# Where a sequence has arrived in the task as written, or None in the middle of a step.
Places = Callable[[Prefix], Hashable | None]


class Heuristic:
    """The backward layers for one bound, asked about single states."""

    def __init__(self, search: Search, states: States, bound: int) -> None:
        self._states = states
        search_pass, complete = corridor_within(search, bound)
        self.bound = INFINITE if complete else bound
        self._space, self._layers = search.space, list(search_pass.layers)
        self._up_to = list(accumulate([layer.states for layer in self._layers], or_))
        self.locate = cache(self._locate)

    def _locate(self, state: int) -> tuple[float, int]:
        """The distance to the goal and the layer's index, or infinity outside the corridor."""
        contains, fluents = self._space.holds, self._states.fluents(state)
        if not contains(self._up_to[-1], fluents):
            return INFINITE, 0
        index = bisect_left(self._up_to, True, key=lambda states: contains(states, fluents))
        return self._layers[index].cost, index


def cheapest_plans(search: Search, places: Places | None) -> Iterator[list[int]]:
    """`search` has found an optimal plan. The iterator ends only when there are no more.

    With `places`, no plan comes to one of them twice.

    Among equally cheap sequences, the one in the layer nearest the goal goes first. It always has
    a successor in a nearer layer, so a loop of free actions never delays the next plan.
    """
    task, states = search.space.task, States(search.space.task)
    successors = cache(states.successors)
    optimum, slack = int(search.best), 0
    least_cost = min((action.cost for action in task.actions if action.cost), default=1)
    newest = count(0, -1)
    beyond = [Prefix(states.start, 0, -1, None)]
    while beyond:
        heuristic = Heuristic(search, states, optimum + slack)
        queue: list[tuple[float, int, int, Prefix]] = []
        arrivals, beyond = beyond, []
        while True:
            for prefix in arrivals:
                distance, layer = heuristic.locate(prefix.state)
                if distance < INFINITE and prefix.cost + distance <= heuristic.bound:
                    heapq.heappush(queue, (prefix.cost + distance, layer, next(newest), prefix))
                elif heuristic.bound < INFINITE:
                    beyond.append(prefix)
            if not queue:
                break
            _, layer, _, prefix = heapq.heappop(queue)
            if layer == 0:
                yield [step.action for step in prefix.steps()][-2::-1]
            arrivals = [
                Prefix(state, prefix.cost + task.actions[number].cost, number, prefix)
                for number, state in successors(prefix.state)
            ]
            if places:
                visited = set(map(places, prefix.steps())) - {None}
                arrivals = [longer for longer in arrivals if places(longer) not in visited]
        slack = max(2 * slack, least_cost)
