"""Fronts that run towards each other, and the rule that says when their best plan is optimal."""

import math
import threading
from collections.abc import Sequence
from typing import NamedTuple

from bddplan.bdd.protocol import Bdd
from bddplan.encoding.model import Model
from bddplan.encoding.space import State
from bddplan.search.extraction import Tracer
from bddplan.search.front import Front, Ring


class Path(NamedTuple):
    """A plan as action numbers, and the initial state that it starts from."""

    actions: list[int]
    start: State


class Meeting(NamedTuple):
    states: Bdd
    forward_cost: int
    backward_cost: int
    forward_layers: Sequence[Ring]


class Search:
    """A forward and a backward front. Whoever runs it chooses which to advance.

    With `two_way` false only one front will move, and the other just holds its start. Only then
    may the forward front be guided, by a heuristic whose initial value is `h`.
    """

    def __init__(self, model: Model, frontier: str, two_way: bool, goal: Bdd, h: int = 0) -> None:
        self._model, space = model, model.space
        self.best: float = math.inf
        self._meeting: Meeting | None = None
        self._lock = threading.Lock()
        start = space.initial_states()
        self.forward = Front(space, True, start, self._meet, h=h, frontier=frontier, eager=two_way)
        self.backward = Front(space, False, goal, self._meet, frontier=frontier, eager=two_way)
        self._meet(self.forward, start, 0)

    def lower_bound(self) -> float:
        """No plan is cheaper.

        Take a plan that costs less than the two bounds together. It has a step from a state that
        the forward front has expanded to one that the backward front has, and whichever came
        second saw the other. The bounds are read before `best`, because a front raises its bound
        only after it has looked for meetings.
        """
        return min(self.forward.bound + self.backward.bound, self.best)

    def finished(self) -> bool:
        return self.lower_bound() >= self.best

    def path(self) -> Path | None:
        if self._meeting is None:
            return None
        states, forward_cost, backward_cost, forward_layers = self._meeting
        tracer, middle = Tracer(self._model), self._model.space.pick(states)
        first, start = tracer.trace(forward_layers, True, middle, forward_cost)
        second, _ = tracer.trace(self.backward.layers, False, middle, backward_cost)
        return Path(first[::-1] + second, start)

    def meet_forward(self, layers: Sequence[Ring], states: Bdd, cost: int) -> None:
        """Note a plan through these states, which `layers` lead to at this cost."""
        if found := self._cheapest_in(self.backward, states, cost):
            self._record(Meeting(found[0], cost, found[1], layers))

    def _meet(self, front: Front, states: Bdd, cost: int) -> None:
        if front.forward:
            self.meet_forward(front.layers, states, cost)
        elif found := self._cheapest_in(self.forward, states, cost):
            self._record(Meeting(found[0], found[1], cost, self.forward.layers))

    def _cheapest_in(self, other: Front, states: Bdd, cost: int) -> tuple[Bdd, int] | None:
        """The other front is never guided, so its layers come cheapest first."""
        false = self._model.space.false
        common = states & other.reached[0] if cost < self.best else false
        for ring in other.layers if common != false else ():
            if cost + ring.cost >= self.best:
                break
            if (shared := common & ring.states) != false:
                return shared, ring.cost
        return None

    def _record(self, meeting: Meeting) -> None:
        with self._lock:
            if meeting.forward_cost + meeting.backward_cost < self.best:
                self._meeting, self.best = meeting, meeting.forward_cost + meeting.backward_cost
