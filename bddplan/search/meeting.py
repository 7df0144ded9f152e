"""Fronts that run towards each other, and the rule that says when their best plan is optimal."""

import math
import threading
from typing import NamedTuple

from bddplan.bdd.protocol import Bdd
from bddplan.encoding.model import Model
from bddplan.encoding.space import State
from bddplan.search.extraction import Tracer
from bddplan.search.front import Front


class Path(NamedTuple):
    """A plan as action numbers, and the initial state that it starts from."""

    actions: list[int]
    start: State


class Meeting(NamedTuple):
    states: Bdd
    forward: Front
    forward_cost: int
    backward: Front
    backward_cost: int


class Search:
    """A forward and a backward front. Whoever runs it chooses which to advance, and may add more.

    With `two_way` false only one front will move, and the other just holds its start.
    """

    def __init__(self, model: Model, frontier: str, two_way: bool, goal: Bdd) -> None:
        self.model, self._frontier = model, frontier
        space = model.space
        self.best: float = math.inf
        self._meeting: Meeting | None = None
        self._lock = threading.Lock()
        self.forward, self.backward = self.fronts = [
            Front(space, forward, start, self._meet, frontier=frontier, eager=two_way)
            for forward, start in ((True, space.initial_states()), (False, goal))
        ]
        self._meet(self.forward, self.forward.layers[0].states, 0)

    def add_guided(self, h: int) -> Front:
        """A further forward front, for A* from an initial state with this heuristic value."""
        start = self.forward.layers[0].states
        self.fronts.append(
            Front(self.model.space, True, start, self._meet, h=h, frontier=self._frontier)
        )
        return self.fronts[-1]

    def lower_bound(self) -> float:
        """No plan is cheaper.

        Take a plan that costs less than the two blind bounds together. It has a step from a state
        that the forward front has expanded to one that the backward front has, and whichever came
        second saw the other. A* is a proof by itself. The bounds are read before `best`, because
        a front raises its bound only after it has looked for meetings.
        """
        bounds = [self.forward.bound + self.backward.bound, *[f.bound for f in self.fronts[2:]]]
        return min(max(bounds), self.best)

    def finished(self) -> bool:
        return self.lower_bound() >= self.best

    def path(self) -> Path | None:
        if self._meeting is None:
            return None
        states, forward, forward_cost, backward, backward_cost = self._meeting
        tracer, middle = Tracer(self.model), self.model.space.pick(states)
        first, start = tracer.trace(forward, middle, forward_cost)
        second, _ = tracer.trace(backward, middle, backward_cost)
        return Path(first[::-1] + second, start)

    def _meet(self, front: Front, states: Bdd, cost: int) -> None:
        false = self.model.space.false
        for other in self.fronts:
            if other.forward == front.forward or cost >= self.best:
                continue
            for h, reached in list(other.reached.items()):
                common = states & reached
                for ring in other.layers if common != false else ():
                    if ring.h != h or cost + ring.cost >= self.best:
                        continue
                    if (shared := common & ring.states) != false:
                        ends = (front, cost, other, ring.cost)
                        self._record(
                            Meeting(shared, *(ends if front.forward else (*ends[2:], *ends[:2])))
                        )

    def _record(self, meeting: Meeting) -> None:
        with self._lock:
            if meeting.forward_cost + meeting.backward_cost < self.best:
                self._meeting, self.best = meeting, meeting.forward_cost + meeting.backward_cost
