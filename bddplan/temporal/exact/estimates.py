"""What a schedule through a node costs at least."""

import math
from bisect import bisect_left
from fractions import Fraction

from bddplan.temporal.bounds import Outlook, TimeBounds, Timer
from bddplan.temporal.exact.instants import EndlessGainError
from bddplan.temporal.exact.nodes import ABSENT, DONE, Node
from bddplan.temporal.exact.task import TimedTask


class Estimates:
    def __init__(self, task: TimedTask, scale: int, bounds: TimeBounds | None = None) -> None:
        self._task, self._scale, self._bounds = task, scale, bounds
        self._deadlines = [
            number
            for number, demand in enumerate(task.demands.all)
            if demand.constraint.kind == "within" and demand.owner is None
        ]
        times = [effect.time or Fraction(0) for effect in task.overlap.problem.timeline]
        self._passed = [*[bisect_left(times, time) for time in task.demands.milestones], len(times)]

    def __call__(self, node: Node) -> tuple[Fraction, Fraction] | None:
        """While a condition fails, most nodes lead nowhere, and are not worth an estimate.

        One with unknown numbers is, as its successors would use up those numbers' exact values.
        """
        spent = self.spent(node)
        if not self._bounds or node.phase == DONE:
            return spent, spent
        if node.uses is not None and not node.numbers and self._task.repairs.failure(node):
            return spent, spent
        left = self._bounds.time_left(self._outlook(node))
        if left is None:
            return None
        total = spent + left * self._task.overlap.per_time
        if node.paid != ABSENT:
            apart = self._least(node, node.paid) + self._task.overlap.per_time * (
                self._least(node, node.now) + left
            )
            total = max(spent, node.cost + apart)
        return total, spent

    def weights(self, node: Node) -> tuple[dict[int, int], int]:
        """Of the variables in the cost, and what their sum is to be divided by."""
        per_time = self._task.overlap.per_time
        weights = {node.paid: per_time.denominator, node.now: per_time.numerator}
        return weights, per_time.denominator * self._scale

    def spent(self, node: Node) -> Fraction:
        if node.paid == ABSENT:
            return node.cost + self._task.overlap.per_time * self._least(node, node.now)
        weights, divisor = self.weights(node)
        gain = node.zone.greatest({variable: -weight for variable, weight in weights.items()}).value
        if gain == math.inf:
            raise EndlessGainError
        return node.cost - Fraction(gain) / divisor

    def _least(self, node: Node, variable: int) -> Fraction:
        least = node.zone.least(variable)
        return Fraction(least, self._scale) if not isinstance(least, float) else Fraction(0)

    def _outlook(self, node: Node) -> Outlook:
        now = self._least(node, node.now)
        timers = [
            Timer(group.instance, max(self._least(node, group.copies[0].end) - now, Fraction(0)))
            for group in node.running
        ]
        return Outlook(
            node.state.known,
            timers,
            now if node.phase < self._task.demands.last_phase else None,
            self._passed[(node.phase + 1) // 2],
            [n for n, number in enumerate(self._deadlines) if not node.memory[number]],
        )
