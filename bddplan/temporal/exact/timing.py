"""Picks the times of a path that is a schedule: decimals, with gaps, at the least cost."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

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


def plan_along(task: TimedTask, precision: Exhausted, path: Sequence[Way]) -> Plan | None:
    """For a path of the graph with this precision and the path's own script.

    A chosen duration may have to be rounded, or to keep a gap. If that is all that makes the plan
    dearer than the path, its cost is the path's.
    """
    script = [way.label for way in path if isinstance(way.label, Taken)]
    scale = precision.scale * 10**PLACES
    graph = Graph(task, replace(precision, scale=scale), script, records=True)
    node = list(graph.starts())[path[0].place]
    for way in path[1:]:
        node = list(graph.edges(node))[way.place][1]
    estimates, overlap, plans = Estimates(task, scale), task.overlap, list[Plan]()
    least, (weights, divisor) = estimates.spent(node), estimates.weights(node)
    zone = node.zone.kept([ZERO, *node.past, *weights])
    gains = {len(node.past) + 1 + n: -weight for n, weight in enumerate(weights.values())}
    instances = [taken.instance for taken in script if not taken.ends]
    for gap in GAPS:
        for slack in 0, ROUNDING / 2:
            spaced = _spaced(zone, gap * scale)
            if spaced.is_empty:
                break
            limit = slack * divisor - Fraction(spaced.greatest(gains).value)
            cheap = spaced.where({n: -weight for n, weight in gains.items()}, limit, False)
            times = [x / scale for x in _earliest(cheap, len(node.past), precision.scale)]
            times = [round(time, PLACES) for time in times]
            steps = [
                (
                    x,
                    Step(
                        overlap.name(x),
                        time=start,
                        duration=end - start if overlap.schemas[x.schema].end else None,
                    ),
                )
                for x, start, end in zip(instances, times[::2], times[1::2], strict=True)
            ]
            plans += filter(None, [checked_plan(overlap, overlap.problem.goal or ALWAYS, steps)])
            if plans and plans[-1].cost <= least:
                return plans[-1]
    best = min(plans, key=lambda plan: plan.cost, default=None)
    if best and task.has_choices and Fraction(best.cost) - least <= ROUNDING:
        return replace(best, cost=exact_cost(least))
    return best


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
