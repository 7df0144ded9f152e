"""The states that an A* search has stored, as NumPy arrays: for the tables, and for a proof."""

import numpy as np

from bddplan.claims import DEAD_END
from bddplan.columns.arrays import Array
from bddplan.explicit.astar import AStar


def samples(search: AStar, count: int, generator: np.random.Generator) -> tuple[Array, Array]:
    """The start and expanded states: their values, with a row for each variable, and costs.

    Every other one is an ancestor: a sum that rules it out also rules out all that it led to.
    """
    g, h, rest = _costs(search)
    expanded = np.flatnonzero(rest > h)
    chosen = generator.choice(expanded, min(count, len(expanded)), replace=False).tolist()
    ways = [search.ancestors(number) for number in chosen[::2]]
    chosen[::2] = [way[generator.integers(len(way))] for way in ways]
    search.meter.add(10 + len(ways), len(g) + 50 * sum(map(len, ways)))
    numbers = np.array([0, *chosen])
    return _values(search, numbers), g[numbers]


def closed_below(search: AStar, bound: float) -> tuple[Array, Array]:
    """The states that a settled bound rests on: their values, a row for each state, and costs."""
    g, h, _ = _costs(search)
    numbers = np.flatnonzero(g + h < min(bound, DEAD_END))
    return _values(search, numbers).T, g[numbers]


def _costs(search: AStar) -> list[Array]:
    columns = search.nodes.g, search.nodes.h, search.nodes.rest
    return [np.frombuffer(column, "q", len(search.store)) for column in columns]


def _values(search: AStar, numbers: Array) -> Array:
    packed = search.packed
    states = np.frombuffer(search.store.registry.states, "q").reshape(-1, packed.words)
    words = states[numbers].T.copy()
    kind = np.min_scalar_type(max([len(v.values()) for v in packed.variables], default=1))
    values = np.empty((len(packed.variables), len(numbers)), kind)
    for v, (word, shift) in enumerate(packed.places):
        values[v] = words[word] >> shift & packed.machine.mask[v]
    return values
