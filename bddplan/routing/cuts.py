"""The smallest cut in a small graph, by augmenting paths."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

# Less than this is no flow.
TINY = 1e-6
# No fluent has these numbers.
SOURCE, SINK = -1, -2

Amounts = Mapping[int, float]


def bottleneck(roads: Mapping[int, Amounts], supply: Amounts, demand: Amounts) -> frozenset[int]:
    """The fewest places into which the roads cannot bring what those lack, or none if they can."""
    spare = defaultdict[int, dict[int, float]](dict)

    def join(one: int, other: int, amount: float) -> None:
        spare[one][other] = amount
        spare[other].setdefault(one, 0)

    for one, others in (*roads.items(), (SOURCE, supply)):
        for other, amount in others.items():
            join(one, other, amount)
    for place, amount in demand.items():
        join(place, SINK, amount)
    lacking = sum(demand.values())
    while lacking > 100 * TINY:
        onward, near = {SINK: SINK}, [SINK]
        for place in near:
            for before in spare[place]:
                if before not in onward and spare[before][place] > TINY:
                    onward[before] = place
                    near.append(before)
            if SOURCE in onward:
                break
        else:
            return frozenset(near[1:])
        way = [SOURCE]
        while way[-1] != SINK:
            way.append(onward[way[-1]])
        amount = min(spare[one][other] for one, other in pairwise(way))
        for one, other in pairwise(way):
            spare[one][other] -= amount
            spare[other][one] += amount
        lacking -= amount
    return frozenset()
