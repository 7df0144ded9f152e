"""Makes a plan cheaper by looking only near it (Nakhost and Müller 2010)."""

import heapq
from collections import deque

from bddplan.explicit.greedy import SUCCESSOR_SECONDS, Finding, Parents, way_to
from bddplan.explicit.states import States

STEP_SECONDS = 8e-7


def without_needless(states: States, plan: list[int]) -> Finding:
    """Leave out an action, and all that then no longer apply, if the goal is still reached."""
    place, state = 0, states.start
    while place < len(plan):
        rest, end = [], state
        for number in plan[place + 1 :]:
            if states.applies(number, end):
                rest.append(number)
                end = states.after(number, end)
        yield STEP_SECONDS * (len(plan) - place)
        if states.is_goal(end):
            plan = plan[:place] + rest
        else:
            state, place = states.after(plan[place], state), place + 1
    return plan


def through_neighbours(states: States, plan: list[int], size: int) -> Finding:
    """The cheapest plan in the graph of about `size` states around those of this one."""
    edges: dict[int, list[tuple[int, int]]] = {}
    visited, known = states.along(plan), 0
    for centre in visited:
        queue, near, until = deque([centre]), {centre}, known + size // len(visited)
        while queue and (known < until or centre not in edges):
            state = queue.popleft()
            if state not in edges:
                edges[state] = [(n, states.after(n, state)) for n in states.applicable(state)]
                known += len(edges[state]) + 1
                yield SUCCESSOR_SECONDS * (len(edges[state]) / 2 + 6)
            fresh = [successor for _, successor in edges[state] if successor not in near]
            near.update(fresh)
            queue += fresh

    actions, costs, heap = states.task.actions, {states.start: 0}, [(0, states.start)]
    parents: Parents = {states.start: None}
    while heap:
        cost, state = heapq.heappop(heap)
        if states.is_goal(state):
            return way_to(state, parents)
        if cost == costs[state] and state in edges:
            for number, successor in edges[state]:
                after = cost + actions[number].cost
                if after < costs.get(successor, after + 1):
                    costs[successor], parents[successor] = after, (state, (number,))
                    heapq.heappush(heap, (after, successor))
            yield STEP_SECONDS * len(edges[state])
    return None
