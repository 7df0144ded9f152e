"""Looks depth first for a plan that costs exactly what A* has proved so far.

A* on sets works through its last layer breadth first, and that layer can be most of the search. A
dive follows small subsets instead. It proves nothing, so it may give up whenever it likes.
"""

import random
from collections.abc import Iterator

from bddplan.bdd.protocol import Bdd
from bddplan.symbolic.encoding.space import StateSpace
from bddplan.symbolic.layers import Layer
from bddplan.symbolic.search import Search

# Wide enough to get round most dead ends, and small enough for a step to take a millisecond.
SUBSET_NODES = 1_000


def dive(search: Search, generator: random.Random) -> Iterator[None]:
    """Start from the forward pass's latest layers, and yield after each image."""
    search_pass, space = search.forward, search.forward.space
    layers, bound = list(search_pass.layers), search_pass.bound
    stack = [(g, h, states) for g, states, _, h in layers if g + max(h, 0) == bound]
    seen: dict[int, Bdd] = {}
    while stack and search_pass.bound == bound:
        cost, h, states = stack.pop()
        subset = _subset(space, states, generator)
        if subset != states:
            stack.append((cost, h, states & ~subset))
        for move in search_pass.moves:
            g, next_h = cost + move.cost, h + move.shift
            if g + max(next_h, 0) != bound:
                continue
            known = seen.get(next_h, space.false)
            new = space.union(part.image(subset) for part in move.parts) & ~known
            if new != space.false:
                seen[next_h] = known | new
                layers.append(Layer(g, new, 0, next_h))
                stack.append((g, next_h, new))
                search.meet_forward(layers, new, g)
            yield


def _subset(space: StateSpace, states: Bdd, generator: random.Random) -> Bdd:
    """Fix the top variables at random, until little is left."""
    engine, fixed = space.engine, space.true
    while engine.size(states) > SUBSET_NODES:
        level, low, high = engine.branches(states)
        take_high = low == space.false or (high != space.false and generator.random() < 0.5)
        fixed &= engine.variable(level) if take_high else ~engine.variable(level)
        states = high if take_high else low
    return fixed & states
