"""Visits every node of the graph that a schedule below the bound could pass."""

import heapq
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from bddplan.checker.schedules.estimate import Estimate
from bddplan.checker.schedules.graph import ZERO, Graph, Node, Taken
from bddplan.checker.schedules.happenings import Happenings, NotCoveredError
from bddplan.checker.signs import Ranges, least_cost
from bddplan.pddl.lifted import Problem, Schema, Update, parts_in
from bddplan.proofs import Question, Tick
from bddplan.semantics.overlap import Overlap


class Finding(NamedTuple):
    """If a cheaper path stands in the way of the proof, it is the `suspect`."""

    is_proved: bool
    suspect: Sequence[Taken] | None = None


class _Way(NamedTuple):
    cost: Fraction
    before: Node | None = None
    taken: Sequence[Taken] = ()


def check_schedule_bound(
    question: Question, bound: Fraction | None, unit: Fraction | None, tick: Tick
) -> Finding:
    problem = replace(question.problem, goal=question.goal)
    if not problem.is_timed or problem.events or problem.start.unknown:
        return Finding(False)
    overlap, ranges = Overlap(problem, question.shortest), Ranges(problem)
    durations = [_least_duration(ranges, schema) for schema in problem.schemas]
    try:
        advances = [ZERO] * len(durations) if question.shortest else _advances(problem, ranges)
        graph = Graph(overlap, Happenings(overlap, advances, tick), durations, unit)
        return _search(graph, Estimate(overlap, durations), overlap.per_time, bound, tick)
    except NotCoveredError:
        return Finding(False)


def _least_duration(ranges: Ranges, schema: Schema) -> Fraction:
    lows = [ranges.of(limit.right).low for limit in schema.limits if "<" not in limit.operator]
    return max([ZERO, *[low for low in lows if low is not None]])


def _advances(problem: Problem, ranges: Ranges) -> list[Fraction]:
    """The least cost of each schema's end. With that moved to its start, nothing is negative."""
    timed = {update.target.atom({}) for update in parts_in(problem.timeline, Update)}
    if min([problem.per_time, *problem.penalties.values()]) < 0 or timed & problem.weights.keys():
        raise NotCoveredError("time or a preference may lower the metric")
    advances = []
    for schema in problem.schemas:
        start = least_cost(problem, ranges, [schema])
        end = least_cost(problem, ranges, [schema.end]) if schema.end else ZERO
        if start is None or end is None or start + end < 0:
            raise NotCoveredError("a step may lower the metric")
        advances.append(end)
    return advances


def _search(
    graph: Graph, estimate: Estimate, per_time: Fraction, bound: Fraction | None, tick: Tick
) -> Finding:
    """The order does not matter to the proof, as a node that gets cheaper is visited again."""
    ways, order = dict[Node, _Way](), count()
    queue: list[tuple[Fraction, int, Node, _Way]] = []

    def reach(node: Node, way: _Way) -> None:
        if node in ways and ways[node].cost <= way.cost:
            return
        if bound is None or way.cost + per_time * estimate.time_left(node) < bound:
            ways[node] = way
            heapq.heappush(queue, (way.cost, next(order), node, way))

    if start := graph.start():
        reach(start, _Way(ZERO))
    while queue:
        cost, _, node, way = heapq.heappop(queue)
        tick()
        if way is not ways[node]:
            continue
        if graph.is_goal(node):
            return Finding(False, _path(ways, way))
        for taken, more, successor in graph.edges(node):
            if more < 0:
                raise NotCoveredError("a happening has lowered the metric")
            reach(successor, _Way(cost + more, node, taken))
    return Finding(True)


def _path(ways: dict[Node, _Way], way: _Way) -> list[Taken]:
    path: list[Taken] = []
    while way.before is not None:
        path[:0] = way.taken
        way = ways[way.before]
    return path
