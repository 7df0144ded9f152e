"""Goal distances in an explicit graph, by Dijkstra's algorithm."""

from typing import NamedTuple

from bddplan.explicit.kernels.heaps import drop_least, push
from bddplan.native.arrays import Longs
from bddplan.native.calling import Kernel


class Graph(NamedTuple):
    """The transitions are sorted by their target, and each state has a run of those into it."""

    goals: int
    goal: Longs
    first_into: Longs
    source: Longs
    label: Longs


@Kernel
def goal_distances(graph: Graph, label_cost: Longs, distance: Longs, heap: Longs) -> int:
    """Lower each distance to the true one. The heap has room for all goals and transitions."""
    heap[0] = 0
    for number in range(graph.goals):
        distance[graph.goal[number]] = 0
        push(heap, 0, 0, graph.goal[number])
    while heap[0]:
        cost, state = heap[2], heap[3]
        drop_least(heap, 0)
        if cost == distance[state]:
            for edge in range(graph.first_into[state], graph.first_into[state + 1]):
                source, through = graph.source[edge], cost + label_cost[graph.label[edge]]
                if through < distance[source]:
                    distance[source] = through
                    push(heap, 0, through, source)
    return 0
