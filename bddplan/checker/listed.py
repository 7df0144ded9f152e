"""Checks a list of nodes of a graph in which every plan is a path."""

from collections.abc import Hashable, Mapping
from fractions import Fraction

from bddplan.claims import require
from bddplan.proofs import Listed
from bddplan.semantics.graphs import Graph


def verify_listed(
    graph: Graph, proof: Listed, bound: Fraction | None, costs_may_be_negative: bool
) -> None:
    """Without a bound, that there is no plan. Where costs may be negative, all nodes are listed.

    Only nodes that the graph itself gives are looked at: a listed one may be no state of the task.
    """
    successors, due = dict[Hashable, list[Hashable]](), list[Hashable]()
    # Reached for less than they are listed at, as after a loop of negative cost.
    undercut = set[Hashable]()

    def cover(node: Hashable, cost: Fraction, otherwise: str) -> None:
        if bound is not None and cost >= bound and not costs_may_be_negative:
            return
        require(node in proof.costs, otherwise)
        if proof.costs[node] > cost:
            require(costs_may_be_negative, otherwise)
            undercut.add(node)
        if node not in successors:
            successors[node] = []
            due.append(node)

    for start, _ in graph.starts():
        cover(start, Fraction(0), "the start is not listed")
    for node in due:
        cost = proof.costs[node]
        in_time = bound is None or cost < bound
        require(not (in_time and graph.is_goal(node)), "a listed state is a goal state")
        for _, more, successor in graph.edges(node):
            cover(successor, cost + more, "a successor is neither listed nor too dear")
            if costs_may_be_negative:
                successors[node].append(successor)
    _require_dead_ends(graph, undercut, successors)


def _require_dead_ends(
    graph: Graph, nodes: set[Hashable], successors: Mapping[Hashable, list[Hashable]]
) -> None:
    """The cost of a node says nothing, and need not, if no plan passes it."""
    due, seen = list(nodes), set(nodes)
    for node in due:
        require(
            not graph.is_goal(node), "a state on the way to a goal is listed at too high a cost"
        )
        due += (new := set(successors[node]) - seen)
        seen |= new
