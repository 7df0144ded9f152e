"""What a graph reaches from some nodes."""

from typing import NamedTuple

from bddplan.native.arrays import Bytes, Ints
from bddplan.native.calling import Kernel


class Edges(NamedTuple):
    """In any order. The rest is room, and zeros: for each edge, and twice for each node."""

    nodes: int
    edges: int
    source: Ints
    target: Ints
    previous: Ints
    last: Ints
    stack: Ints


@Kernel
def reach(graph: Edges, reached: Bytes) -> int:
    """Mark every node to which a marked one leads."""
    for edge in range(graph.edges):
        graph.previous[edge] = graph.last[graph.source[edge]]
        graph.last[graph.source[edge]] = edge + 1
    size = 0
    for node in range(graph.nodes):
        graph.stack[size] = node
        size += reached[node]
    while size:
        size -= 1
        link = graph.last[graph.stack[size]]
        while link:
            node = graph.target[link - 1]
            if not reached[node]:
                reached[node] = 1
                graph.stack[size] = node
                size += 1
            link = graph.previous[link - 1]
    return 0
