"""Reports the layers of whichever attempt counts at the moment."""

import math
import threading

from bddplan.events import Bounded, Report, Restarted, Sized
from bddplan.results import Layer
from bddplan.search.attempt import Attempt
from bddplan.search.runner import Runner


class Reporter:
    def __init__(self, report: Report) -> None:
        self._report = report
        self._lock = threading.Lock()
        self._attempt: Attempt | None = None
        self._told: dict[Runner, int] = {}
        self._measured: Runner | None = None
        self._bound = 0.0

    def update(self, attempt: Attempt, bound: float, wait: bool = True) -> None:
        """Report what is new. Without `wait`, leave that to a thread that is already at it."""
        if not self._lock.acquire(blocking=wait):
            return
        try:
            if self._bound < bound < math.inf:
                self._bound = bound
                self._report(Bounded(attempt.space.task.real_cost(int(bound))))
            if attempt is not self._attempt:
                self._attempt, self._told = attempt, {}
                self._report(Restarted())
                self._report(Sized({"bdd_variables": 2 * attempt.space.bits}))
            self._relations(attempt)
            for runner in attempt.runners:
                if runner.built or runner.front.forward:
                    self._layers(runner)
        finally:
            self._lock.release()

    def _relations(self, attempt: Attempt) -> None:
        """Those of the forward direction, or while it has none, of the backward one."""
        runner = next((runner for runner in attempt.runners if runner.built), None)
        if runner and runner is not self._measured:
            self._measured = runner
            parts = runner.parts()
            nodes = sum(part.nodes for part in parts)
            self._report(Sized({"transition_nodes": nodes, "transition_parts": len(parts)}))

    def _layers(self, runner: Runner) -> None:
        front, space = runner.front, runner.front.space
        direction = "forward" if front.forward else "backward"
        for index in range(self._told.get(runner, 0), len(runner.seconds)):
            cost, _, states, nodes = front.layers[index]
            seconds = runner.seconds[index]
            self._report(
                Layer(direction, space.task.real_cost(cost), space.count(states), nodes, seconds)
            )
            self._told[runner] = index + 1
