"""Which variables to project on: pairs, and patterns grown by flaws (Rovner and others 2019)."""

from collections.abc import Generator, Iterator

import numpy as np

from bddplan.claims import DEAD_END, Pattern
from bddplan.columns.arrays import Array
from bddplan.effort import Meter
from bddplan.explicit.heuristics.patterns.factors import UNGUARDED, Factors
from bddplan.explicit.heuristics.patterns.projection import Projection, TooLargeError

# Of the actions that could take an abstract step, no more than this many are tried.
MAX_CANDIDATES = 40
# A pattern stops growing once this many variables have turned out too large for it.
MAX_REFUSALS = 3


def small_patterns(factors: Factors) -> Iterator[Pattern]:
    """Each variable of the goal, and then each together with one that it depends on."""
    yield from [(v,) for v in factors.goal]
    for v in factors.goal:
        yield from [(min(v, w), max(v, w)) for w in factors.causes(v)]


def grown(
    factors: Factors, seed: int, limit: float, generator: np.random.Generator, meter: Meter
) -> Generator[None, None, Projection | None]:
    """From a variable of the goal on, add one at a time on which the projection's plan fails."""
    start = np.array([f.number[value] for f, value in zip(factors.of, factors.start, strict=True)])
    projection: Projection | None = None
    pattern: Pattern = ()
    refused, flaws, plan = set[int](), [seed], list[Array]()
    while flaws and len(refused) < MAX_REFUSALS:
        flaw = flaws[generator.integers(len(flaws))]
        try:
            projection = Projection(factors, tuple(sorted((*pattern, flaw))), limit, meter)
        except TooLargeError:
            refused.add(flaw)
        yield
        if projection is None or projection.full[state := projection.numbers(start)] == DEAD_END:
            break
        if projection.view != pattern:
            pattern = projection.view
            plan = projection.plan(int(state), factors.costs, generator)
        flaws = _flaws(factors, plan, refused.union(pattern), generator, meter)
    return projection


def _flaws(
    factors: Factors,
    plan: list[Array],
    ignored: set[int],
    generator: np.random.Generator,
    meter: Meter,
) -> list[int]:
    """The variables that stop the plan in the real task, or else those that miss the goal."""
    state = list(factors.start)
    for candidates in plan:
        unmet = {
            action: [
                v
                for v, values in factors.needs[action].items()
                if state[v] not in values and v not in ignored
            ]
            for action in generator.permutation(candidates)[:MAX_CANDIDATES].tolist()
        }
        meter.add(4 + len(unmet), 0)
        action = min(unmet, key=lambda action: len(unmet[action]))
        if unmet[action]:
            return unmet[action]
        before = list(state)
        for v, pairs in factors.changes[action].items():
            new = dict(pairs).get(state[v], pairs[0][1] if pairs else None)
            w, position = factors.guards.get((action, v), UNGUARDED)
            if (w, position) == UNGUARDED or before[w] == factors.of[w].values[position]:
                state[v] = new
            elif new != state[v] and v in ignored and w not in ignored:
                return [w]
    return [v for v, values in factors.goal.items() if state[v] not in values and v not in ignored]
