"""Turns a path of the centre into a plan: each leaf takes its cheapest way alongside it."""

import heapq
from collections import defaultdict
from collections.abc import Sequence

from bddplan.decoupled.leaves import Leaves

# How many of the centre's steps are done, and a leaf's state.
Place = tuple[int, int]


def plan_along(leaves: Leaves, centres: Sequence[int], moves: Sequence[int]) -> list[int]:
    """The `moves` are the actions between the `centres`. Every leaf can reach its goal."""
    onward = defaultdict[tuple[int, int], list[tuple[int, int, int]]](list)
    for centre in set(centres):
        for edges in leaves.allowed(centre):
            for source, *step in zip(*[column.tolist() for column in edges], strict=True):
                onward[centre, source].append((*step,))

    def way_of(start: int) -> list[tuple[int, int]]:
        """Its actions, each with the number of moves before it."""
        reached: dict[Place, tuple[Place, int] | None] = {}
        heap: list[tuple[int, int, Place, tuple[Place, int] | None]] = [(0, 0, (0, start), None)]
        while True:
            price, length, place, origin = heapq.heappop(heap)
            if reached.setdefault(place, origin) is not origin:
                continue
            done, state = place
            if leaves.is_goal[state]:
                break
            if done < len(moves):
                heapq.heappush(heap, (price, length + 1, (done + 1, state), (place, -1)))
            for target, cost, action in onward[centres[done], state]:
                heapq.heappush(heap, (price + cost, length + 1, (done, target), (place, action)))
        way = []
        while origin := reached[place]:
            place, action = origin
            way += [(place[0], action)] * (action >= 0)
        return way[::-1]

    steps = [step for start in leaves.firsts.tolist() for step in way_of(start)]
    return [action for _, action in sorted([*steps, *enumerate(moves)], key=lambda step: step[0])]
