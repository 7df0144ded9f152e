"""A cheapest conformant plan, by A* over beliefs (Cimatti and Roveri 2000).

A belief is the set of states that the world may be in: one BDD, so equal beliefs are one node. Even
with full sight, its worst state needs its strong cost, which is thus a consistent heuristic.
"""

import heapq
from collections.abc import Callable
from itertools import chain, count

from bddplan.bdd.protocol import Bdd
from bddplan.symbolic.encoding.model import Model
from bddplan.symbolic.encoding.relations import merge_at_once
from bddplan.uncertainty.fixed_points import Winning
from bddplan.uncertainty.symmetry import Symmetry

# A sequence of actions, as its last one and the sequence before that.
Trail = tuple[int, "Trail"] | None


def conformant_plan(model: Model, on_bound: Callable[[int], None]) -> list[int] | None:
    space, actions = model.space, model.space.task.actions
    winning, symmetry = Winning(model, "strong"), Symmetry(model.space)
    for _ in chain(winning.keep_to_reachable(), winning.solve(whole=True)):
        space.engine.tidy_up()
    blocked = {a: ~space.satisfying(actions[a].precondition) for a in winning.outcomes}
    relations = {
        a: merge_at_once(map(model.relation, outcomes)) for a, outcomes in winning.outcomes.items()
    }
    outside, order = ~winning.goal, count(0, -1)

    queue: list[tuple[int, int, int, int, Bdd, Trail]] = []
    cheapest: dict[Bdd, int] = {}
    expanded: set[Bdd] = set()

    def offer(belief: Bdd, cost: int, trail: Trail) -> None:
        if cost < cheapest.get(belief, cost + 1):
            cheapest[belief] = cost
            if (h := winning.cost_of(belief)) is not None:
                heapq.heappush(queue, (cost + h, h, next(order), cost, belief, trail))

    offer(winning.start, 0, None)
    proved = 0
    while queue:
        bound, _, _, cost, belief, trail = heapq.heappop(queue)
        if cost > cheapest[belief] or (key := symmetry.canonical(belief)) in expanded:
            continue
        expanded.add(key)
        if bound > proved:
            on_bound(proved := bound)
        if belief & outside == space.false:
            return _listed(trail)
        earlier = symmetry.redundant(belief)
        for action, parts in relations.items():
            names = actions[action].name[1:]
            # Swapping in the earlier object gives an action that is as good, and that is tried.
            if earlier and any(name in earlier and earlier[name] not in names for name in names):
                continue
            if belief & blocked[action] == space.false:
                after = space.union([part.image(belief) for part in parts])
                offer(after, cost + actions[action].cost, (action, trail))
        space.engine.tidy_up()
    return None


def _listed(trail: Trail) -> list[int]:
    numbers = []
    while trail:
        number, trail = trail
        numbers.append(number)
    return numbers[::-1]
