"""The exact distance to the goal of every state that lies on a plan within a cost bound."""

import math
from bisect import bisect_right
from itertools import accumulate
from operator import or_
from typing import NamedTuple

from bddplan.bdd.protocol import Bdd
from bddplan.search.attempt import Attempt
from bddplan.search.front import Front


class Corridor(NamedTuple):
    """Backward layers. If `complete`, they hold every reachable state that can reach the goal."""

    front: Front
    complete: bool


def corridor_within(attempt: Attempt, bound: int) -> Corridor:
    """Search backward, keeping at distance h only what the start reaches within `bound` - h.

    The attempt's two fronts first grow until they cover the bound between them. So the backward
    search runs unconfined only as far as it has already proved affordable.
    """
    forward, backward = attempt.search.forward, attempt.search.backward
    while forward.bound + backward.bound <= bound:
        attempt.step()
    if backward.bound == math.inf:
        return Corridor(backward, complete=True)
    space, layers = attempt.space, forward.by_cost()
    costs = list(layers)
    within: list[Bdd] = list(accumulate(layers.values(), or_))
    complete = forward.bound == math.inf

    def near_start(h: int) -> Bdd:
        if complete:
            return within[-1]
        if bound - h >= forward.bound:
            return space.true
        return within[bisect_right(costs, bound - h) - 1] if h <= bound else space.false

    front = Front(space, False, backward.layers[0].states & near_start(0), keep=near_start)
    front.moves = attempt.model.moves_at_once(forward=False)
    front.run_past(math.inf if complete else bound)
    return Corridor(front, complete)
