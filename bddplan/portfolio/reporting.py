"""Reports the layers of whichever symbolic search counts at the moment."""

import math
import threading

from bddplan.events import Bounded, Report, Restarted, Sized
from bddplan.results import Layer
from bddplan.symbolic.direction import Direction
from bddplan.symbolic.search import Search
from bddplan.task import Task


class Reporter:
    def __init__(self, report: Report, task: Task) -> None:
        self._report, self._task = report, task
        self._lock = threading.Lock()
        self._search: Search | None = None
        self._told: dict[Direction, int] = {}
        self._measured: Direction | None = None
        self._bound = 0.0

    def bound(self, bound: float) -> None:
        if self._bound < bound < math.inf:
            self._bound = bound
            self._report(Bounded(self._task.real_cost(int(bound))))

    def update(self, search: Search | None, bound: float, wait: bool = True) -> None:
        """Report what is new. Without `wait`, leave that to a thread that is already at it."""
        if not self._lock.acquire(blocking=wait):
            return
        try:
            self.bound(bound)
            if search is None:
                return
            if search is not self._search:
                self._search, self._told = search, {}
                self._report(Restarted())
                self._report(Sized({"bdd_variables": 2 * search.space.bits}))
            self._relations(search)
            for direction in search.directions:
                if direction.built or direction.search_pass.forward:
                    self._layers(direction)
        finally:
            self._lock.release()

    def _relations(self, search: Search) -> None:
        """Those of the forward direction, or while it has none, of the backward one."""
        direction = next((direction for direction in search.directions if direction.built), None)
        if direction and direction is not self._measured:
            self._measured = direction
            parts = direction.parts()
            nodes = sum(part.nodes for part in parts)
            self._report(Sized({"transition_nodes": nodes, "transition_parts": len(parts)}))

    def _layers(self, direction: Direction) -> None:
        search_pass, space = direction.search_pass, direction.search_pass.space
        name = "forward" if search_pass.forward else "backward"
        for index in range(self._told.get(direction, 0), len(direction.readings)):
            cost, states, nodes = search_pass.layers[index]
            seconds = direction.readings[index].seconds
            self._report(
                Layer(name, space.task.real_cost(cost), space.count(states), nodes, seconds)
            )
            self._told[direction] = index + 1
