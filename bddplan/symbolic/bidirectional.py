"""Two passes that run towards each other, and the rule that says when their plan is optimal."""

import threading
from typing import NamedTuple

from bddplan.bdd.protocol import Bdd
from bddplan.symbolic.encoding.model import Model
from bddplan.symbolic.extraction import Tracer
from bddplan.symbolic.layers import Pass
from bddplan.task import INFINITE, Path


class Meeting(NamedTuple):
    states: Bdd
    forward_cost: int
    backward_cost: int


class Bidirectional:
    """Whoever runs it chooses which pass to advance. One that never moves just holds its start."""

    def __init__(self, model: Model, forward: Pass, backward: Pass) -> None:
        self.model, self.space = model, model.space
        self.forward, self.backward = forward, backward
        self.best = INFINITE
        self._meeting: Meeting | None = None
        self._lock = threading.Lock()
        forward.on_states = self._meet_forward
        backward.on_states = self._meet_backward
        forward.on_states(forward.layers[0].states, 0)

    def lower_bound(self) -> float:
        """No plan is cheaper.

        Take a plan that costs less than the two bounds together. It has a step from a state that
        the forward pass has expanded to one that the backward pass has, and whichever came second
        saw the other. The bounds are read before `best`, because a pass raises its bound only
        after it has looked for meetings.
        """
        return min(self.forward.bound + self.backward.bound, self.best, self.forward.ceiling)

    def finished(self) -> bool:
        return self.lower_bound() >= min(self.best, self.forward.ceiling)

    def only_below(self, cost: float) -> None:
        """A plan of this cost is known, so dearer ones need not be found."""
        self.forward.ceiling = cost
        self.backward.ceiling = cost

    def path(self) -> Path | None:
        if self._meeting is None:
            return None
        states, forward_cost, backward_cost = self._meeting
        tracer, middle = Tracer(self.model), self.space.pick(states)
        first, start = tracer.trace(list(self.forward.layers), True, middle, forward_cost)
        second, _ = tracer.trace(list(self.backward.layers), False, middle, backward_cost)
        return self.space.task.path(first[::-1] + second, start)

    def _meet_forward(self, states: Bdd, cost: int) -> None:
        if found := self._cheapest_in(self.backward, states, cost):
            self._record(Meeting(found[0], cost, found[1]))

    def _meet_backward(self, states: Bdd, cost: int) -> None:
        if found := self._cheapest_in(self.forward, states, cost):
            self._record(Meeting(found[0], found[1], cost))

    def _cheapest_in(self, other: Pass, states: Bdd, cost: int) -> tuple[Bdd, int] | None:
        false = self.space.false
        common = states & other.reached if cost < self.best else false
        for layer in other.layers if common != false else ():
            if cost + layer.cost >= self.best:
                break
            if (shared := common & layer.states) != false:
                return shared, layer.cost
        return None

    def _record(self, meeting: Meeting) -> None:
        with self._lock:
            if meeting.forward_cost + meeting.backward_cost < self.best:
                self._meeting, self.best = meeting, meeting.forward_cost + meeting.backward_cost
