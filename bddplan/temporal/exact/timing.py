"""Picks the times of a path that is a schedule: decimals, with gaps, at the least cost."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product

from bddplan.pddl.lifted import ALWAYS
from bddplan.pddl.plans import Step
from bddplan.proofs import ROUNDING, Exhausted
from bddplan.results import Plan, exact_cost
from bddplan.temporal.exact.astar import Way
from bddplan.temporal.exact.estimates import Estimates
from bddplan.temporal.exact.graph import Graph, Taken
from bddplan.temporal.exact.task import TimedTask
from bddplan.temporal.exact.zones import ZERO, Zone
from bddplan.temporal.times import GAPS, PLACES, checked_plan

# A deadline with more decimal places than usual may need a gap as small as this.
LEAST_GAP = Fraction(1, 10**12)


class Timing:
    """For a path of the graph with this precision and the path's own script."""

    def __init__(self, task: TimedTask, precision: Exhausted, path: Sequence[Way]) -> None:
        script = [way.label for way in path if isinstance(way.label, Taken)]
        self._task, self._scale = task, precision.scale * LEAST_GAP.denominator
        graph = Graph(task, replace(precision, scale=self._scale), script, records=True)
        node = list(graph.starts())[path[0].place][1]
        for way in path[1:]:
            node = list(graph.edges(node))[way.place][1]
        estimates = Estimates(task, self._scale)
        self._least, (weights, self._divisor) = estimates.spent(node), estimates.weights(node)
        self._zone = node.zone.kept([ZERO, *node.past, *weights])
        self._weights = dict(enumerate(weights.values(), len(node.past) + 1))
        self._instances = [taken.instance for taken in script if not taken.ends]

    def plan(self) -> Plan | None:
        """A chosen duration may have to be rounded, or to keep a gap. If that is all that makes the
        plan dearer than the path, its cost is the path's.
        """
        best = None
        for gap, slack in product((*GAPS, LEAST_GAP), (Fraction(0), ROUNDING / 2)):
            if gap == LEAST_GAP and best is not None:
                break
            times = self._times(gap, slack)
            rounded = times and [
                time if gap == LEAST_GAP else round(time, PLACES) for time in times
            ]
            if rounded is None or any(isinstance(exact_cost(x), Fraction) for x in rounded):
                continue
            plan = self._checked(rounded)
            if plan is not None and plan.cost <= self._least:
                return plan
            best = min(filter(None, [best, plan]), key=lambda plan: plan.cost, default=None)
        if best and self._task.has_choices and Fraction(best.cost) - self._least <= ROUNDING:
            return replace(best, cost=exact_cost(self._least))
        return best

    def works_in_fractions(self) -> bool:
        times = self._times(LEAST_GAP, Fraction(0))
        return times is not None and self._checked(times) is not None

    def _times(self, gap: Fraction, slack: Fraction) -> list[Fraction] | None:
        """Of each step's start and end, at no more than the slack above the least cost."""
        if (zone := _spaced(self._zone, gap * self._scale)).is_empty:
            return None
        gain = zone.greatest({n: -weight for n, weight in self._weights.items()}).value
        cheap = zone.where(self._weights, slack * self._divisor - Fraction(gain), False)
        times = _earliest(cheap, 2 * len(self._instances), self._scale // 10**PLACES)
        return [time / self._scale for time in times]

    def _checked(self, times: Sequence[Fraction]) -> Plan | None:
        overlap, steps = self._task.overlap, []
        for instance, start, end in zip(self._instances, times[::2], times[1::2], strict=True):
            duration = end - start if overlap.schemas[instance.schema].end else None
            steps.append((instance, Step(overlap.name(instance), time=start, duration=duration)))
        return checked_plan(overlap, overlap.problem.goal or ALWAYS, steps)


def _spaced(zone: Zone, gap: Fraction) -> Zone:
    """Each strict limit is kept with this much to spare."""
    for weights, bound, strict in zone.limits():
        if strict:
            zone = zone.where(dict(weights), bound - gap, False)
    return zone


def _earliest(zone: Zone, count: int, step: int) -> list[Fraction]:
    """The first variables, each as low as those before allow: at a whole `step`, if it can be."""
    values = []
    for variable in range(1, count + 1):
        least = Fraction(zone.least(variable))
        for value in Fraction(math.ceil(least / step) * step), least:
            fixed = zone.where({variable: 1}, value, False).where({variable: -1}, -value, False)
            if not fixed.is_empty:
                break
        zone = fixed
        values.append(value)
    return values
