"""Checks a list of nodes of a graph in which every plan is a path."""

from collections.abc import Hashable
from fractions import Fraction

from bddplan.claims import require
from bddplan.proofs import Listed
from bddplan.semantics.graphs import Graph


def verify_listed(
    graph: Graph, proof: Listed, bound: Fraction | None, costs_may_be_negative: bool
) -> None:
    """Without a bound, that there is no plan. Where costs may be negative, all nodes are listed."""
    costs, whole = proof.costs, bound is None or costs_may_be_negative

    def is_covered(node: Hashable, cost: Fraction) -> bool:
        too_dear = not whole and bound is not None and cost >= bound
        return too_dear or (node in costs and costs[node] <= cost)

    for start, _ in graph.starts():
        require(is_covered(start, Fraction(0)), "the start is not listed")
    for node, cost in costs.items():
        in_time = bound is None or cost < bound
        require(not (in_time and graph.is_goal(node)), "a listed state is a goal state")
        for _, more, successor in graph.edges(node):
            require(
                is_covered(successor, cost + more), "a successor is neither listed nor too dear"
            )
