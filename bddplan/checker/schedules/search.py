"""Visits every node of the graph that a schedule below the bound could pass."""

import heapq
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from bddplan.checker.schedules.costs import Costs, NotCoveredError
from bddplan.checker.schedules.estimate import Estimate
from bddplan.checker.schedules.graph import Graph, Label, Taken
from bddplan.checker.schedules.nodes import Node
from bddplan.checker.signs import Ranges
from bddplan.pddl.lifted import Schema
from bddplan.proofs import Exhausted, Question, Tick
from bddplan.semantics.demands import watches_a_duration
from bddplan.semantics.overlap import Overlap

# It gives up after so many nodes. A circle that gains would never end otherwise.
MAX_NODES = 1_000_000
# The order of the visits is by floats, which end above this.
HUGE = Fraction(10**300)


class Finding(NamedTuple):
    """If a cheaper path stands in the way of the proof, it is the `suspect`, and has this cost."""

    is_proved: bool
    suspect: Sequence[Taken | Fraction] | None = None
    cost: Fraction = Fraction(0)


@dataclass(eq=False, slots=True)
class _Visit:
    node: Node
    label: Label
    before: "_Visit | None"
    is_covered: bool = False


def check_schedule_bound(
    question: Question, bound: Fraction | None, proof: Exhausted, tick: Tick
) -> Finding:
    problem = replace(question.problem, goal=question.goal)
    if not problem.is_timed or problem.events or problem.start.unknown or proof.scale < 1:
        return Finding(False)
    overlap, ranges = Overlap(problem, question.shortest), Ranges(problem)
    if watches_a_duration(overlap):
        return Finding(False)
    durations = [_least_duration(ranges, schema) for schema in problem.schemas]
    try:
        costs = Costs(overlap, ranges)
        if bound is None and not costs.never_fall:
            # Whether there is a schedule does not depend on the metric.
            costs = Costs(overlap := Overlap(problem, shortest=True), ranges)
        graph = Graph(overlap, proof, costs, durations, tick)
        return _search(graph, costs, Estimate(overlap, costs, durations), bound, tick)
    except NotCoveredError:
        return Finding(False)


def _least_duration(ranges: Ranges, schema: Schema) -> Fraction:
    lows = [ranges.of(limit.right).low for limit in schema.limits if "<" not in limit.operator]
    return max([Fraction(0), *[low for low in lows if low is not None]])


def _search(
    graph: Graph, costs: Costs, estimate: Estimate, bound: Fraction | None, tick: Tick
) -> Finding:
    """The order does not matter to the proof: a node is left out only for one that covers it."""
    visits, order = dict[Hashable, list[_Visit]](), count()
    queue: list[tuple[float, int, _Visit]] = []

    def reach(label: Label, node: Node, before: _Visit | None) -> None:
        alike = visits.setdefault(node.key(), [])
        if any(other.node.covers(node) for other in alike):
            return
        least = estimate.least_cost(node) if costs.never_fall else Fraction(0)
        if costs.never_fall and bound is not None and least >= bound:
            return
        for other in alike:
            other.is_covered = node.covers(other.node)
        alike[:] = [
            *[other for other in alike if not other.is_covered],
            _Visit(node, label, before),
        ]
        heapq.heappush(queue, (float(max(min(least, HUGE), -HUGE)), next(order), alike[-1]))

    for label, node in graph.starts():
        reach(label, node, None)
    while queue:
        _, number, visit = heapq.heappop(queue)
        tick()
        if number > MAX_NODES:
            return Finding(False)
        if visit.is_covered:
            continue
        for last in graph.last_nodes(visit.node):
            cost = costs.so_far(last)
            if bound is None or cost < bound:
                return Finding(False, _path(visit), cost)
        for label, node in graph.edges(visit.node):
            reach(label, node, visit)
    return Finding(True)


def _path(last: _Visit) -> list[Taken | Fraction]:
    visits = [last]
    while before := visits[-1].before:
        visits.append(before)
    return [visit.label for visit in reversed(visits) if visit.label is not None]
