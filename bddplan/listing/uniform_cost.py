"""Uniform-cost search on a problem's states. What it has listed is its own proof."""

import heapq
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from bddplan import checker
from bddplan.errors import RewardError
from bddplan.pddl.lifted import Atom
from bddplan.proofs import Listed, Question, Tick
from bddplan.semantics.graphs import Beliefs, Graph, States
from bddplan.transforms.signs import Signs


class FoundPlan(NamedTuple):
    """`assumed` are the unknown atoms that hold where the steps start."""

    steps: list[Atom]
    cost: Fraction
    assumed: Sequence[Atom]


def listing_of(question: Question, tick: Tick, conformant: bool = False) -> "Listing":
    """It stops at the bound only if the checker, too, sees that no step lowers the metric."""
    problem = question.problem
    is_monotone = question.shortest or (
        Signs(problem).no_step_lowers_the_metric() and checker.no_step_lowers_the_metric(problem)
    )
    graph = (Beliefs if conformant else States)(question, tick)
    return Listing(graph, problem.name, whole=not is_monotone)


class Listing:
    """If the graph's tick interrupts `run`, the next call goes on from there.

    A `whole` listing goes on past the bound, to every node that can be reached.
    """

    def __init__(self, graph: Graph, name: str, whole: bool = False) -> None:
        self._graph, self._name, self._order, self._whole = graph, name, count(), whole
        self._starts: dict[Hashable, Sequence[Atom]] | None = None
        self._costs: dict[Hashable, Fraction] = {}
        self._parents: dict[Hashable, tuple[Hashable, Atom]] = {}
        self._queue: list[tuple[Fraction, int, Hashable]] = []
        self._best: FoundPlan | None = None

    @property
    def size(self) -> int:
        return len(self._costs)

    def run(self, below: Fraction | None = None) -> tuple[FoundPlan | None, Listed]:
        """The cheapest plan below this cost, if any, and the proof that nothing is cheaper."""
        for _ in self.steps(below):
            pass
        bound = self._best.cost if self._best else below
        whole = self._whole or bound is None
        listed = {node: cost for node, cost in self._costs.items() if whole or cost < (bound or 0)}
        return self._best, Listed(listed)

    def steps(self, below: Fraction | None = None) -> Iterator[None]:
        """Each expands one node. After the last, `run` has nothing left to do."""
        graph, whole = self._graph, self._whole
        if self._starts is None:
            self._starts = dict(graph.starts())
            for node in self._starts:
                self._reach(node, Fraction(0))
        while self._queue:
            cost, _, node = self._queue[0]
            bound = self._best.cost if self._best else below
            if bound is not None and cost >= bound and not whole:
                break
            is_new = cost == self._costs[node]
            if is_new and (bound is None or cost < bound) and graph.is_goal(node):
                self._best = self._way_to(node)
                continue
            edges = list(graph.edges(node)) if is_new else []
            heapq.heappop(self._queue)
            for step, more, successor in edges:
                if more < 0:
                    raise RewardError(f"{self._name}: unsupported: a step lowers the metric")
                if self._reach(successor, cost + more):
                    self._parents[successor] = node, step
            if is_new:
                yield

    def _reach(self, node: Hashable, cost: Fraction) -> bool:
        if node in self._costs and self._costs[node] <= cost:
            return False
        self._costs[node] = cost
        heapq.heappush(self._queue, (cost, next(self._order), node))
        return True

    def _way_to(self, goal: Hashable) -> FoundPlan:
        steps, node = [], goal
        while node in self._parents:
            node, step = self._parents[node]
            steps.append(step)
        assert self._starts
        return FoundPlan(steps[::-1], self._costs[goal], self._starts[node])
