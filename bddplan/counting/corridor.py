"""The exact distance to the goal of every state that lies on a plan within a cost bound."""

from bisect import bisect_right
from itertools import accumulate
from operator import or_
from typing import NamedTuple

from bddplan.bdd.protocol import Bdd
from bddplan.symbolic.costs import blind_pass
from bddplan.symbolic.layers import Pass
from bddplan.symbolic.search import Search
from bddplan.task import INFINITE


class Corridor(NamedTuple):
    """Backward layers. If `complete`, they hold every reachable state that can reach the goal."""

    backward: Pass
    complete: bool


def corridor_within(search: Search, bound: int) -> Corridor:
    """Search backward, keeping at distance h only what the start reaches within `bound` - h.

    The search's two passes first grow until they cover the bound between them. So the backward
    search runs unconfined only as far as it has already proved affordable.
    """
    forward, backward = search.forward, search.backward
    while forward.bound + backward.bound <= bound:
        search.step()
    if backward.bound == INFINITE:
        return Corridor(backward, complete=True)
    space, layers = search.space, forward.by_cost()
    costs = list(layers)
    within: list[Bdd] = list(accumulate(layers.values(), or_))
    complete = forward.bound == INFINITE

    def near_start(h: int) -> Bdd:
        if complete:
            return within[-1]
        if bound - h >= forward.bound:
            return space.true
        return within[bisect_right(costs, bound - h) - 1] if h <= bound else space.false

    search_pass = blind_pass(
        space, backward.layers[0].states & near_start(0), False, keep=near_start
    )
    search_pass.moves = search.model.moves_at_once(forward=False)
    search_pass.run_past(INFINITE if complete else bound)
    return Corridor(search_pass, complete)
