"""Finds rules that a solution of the program breaks."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping

from bddplan.claims import Rule
from bddplan.effort import Meter
from bddplan.routing.cuts import Amounts, bottleneck
from bddplan.routing.network import NOWHERE, Network
from bddplan.routing.program import Solution

# A cycle's rule must be broken by this much.
SLACK = 0.01

# From each place to others: how much of a ride there is, and the traveller's value that makes it.
Rides = Mapping[int, Mapping[int, tuple[float, int]]]


def broken_rules(network: Network, solution: Solution, meter: Meter) -> Iterator[Rule]:
    owner, initial = network.owner, network.task.initial
    roads = _roads(network, solution)
    # For a traveller's value and a carrier: where the steps to it and from it wait for that.
    before, after = (defaultdict[tuple[int, int], dict[int, float]](dict) for _ in range(2))
    passing = defaultdict[int, float](float)
    for step, share in solution.routed.items():
        passing[step.new] += share
        for place in step.waits:
            for places in before[step.new, owner[place]], after[step.old, owner[place]]:
                places[place] = places.get(place, 0) + share
    asked: list[tuple[str, int, int, Amounts, Amounts]] = [
        (kind, value, carrier, {network.start_of(network.variables[carrier].fluents): 1}, places)
        for kind, waits in (("enters", before), ("leaves", after))
        for (value, carrier), places in waits.items()
        if value != NOWHERE
    ]
    rides = defaultdict[int, dict[int, tuple[float, int]]](dict)
    for value, carrier in [pair for pair in after if pair in before and pair[0] not in initial]:
        asked.append(("carries", value, carrier, before[value, carrier], after[value, carrier]))
        for here, up in before[value, carrier].items():
            for there, down in after[value, carrier].items():
                if here != there and (share := up + down - passing[value]) > SLACK:
                    rides[here][there] = max(rides[here].get(there, (0, 0)), (share, value))
    for kind, value, carrier, supply, demand in asked:
        meter.add(5 + 2 * len(roads[carrier]), 0)
        if zone := bottleneck(roads[carrier], supply, demand):
            yield Rule(kind, value, zone)
    visits = defaultdict[int, float](float, dict.fromkeys(initial, 1))
    for others in [others for of_carrier in roads.values() for others in of_carrier.values()]:
        for place, times in others.items():
            visits[place] += times
    meter.add(10 * sum(map(len, rides.values())), 0)
    yield from _cycles(rides, visits)


def _roads(network: Network, solution: Solution) -> Mapping[int, Mapping[int, Amounts]]:
    """For each variable, how often it moves from each value to each other."""
    owner, roads = network.owner, defaultdict[int, dict[int, dict[int, float]]](dict)
    for number, times in solution.taken.items():
        action = network.actions[number]
        olds = {owner[f]: f for f in network.needs[number] if f in action.deletes}
        for new in action.adds:
            if (old := olds.get(owner[new], new)) != new:
                others = roads[owner[new]].setdefault(old, {})
                others[new] = others.get(new, 0) + times
    return roads


def _cycles(rides: Rides, visits: Amounts) -> Iterator[Rule]:
    """For each ride, the way back that has the fewest visits to spare."""
    found = set[frozenset[int]]()
    for start, others in rides.items():
        for second, (share, value) in others.items():
            first: tuple[tuple[int, int], ...] = ((value, start),)
            queue = [(visits[start] - 2 * share, second, first)]
            passed = set[int]()
            while queue and queue[0][0] < -SLACK:
                spare, here, cycle = heapq.heappop(queue)
                if here == start:
                    values = frozenset(value for value, _ in cycle)
                    if len(values) == len(cycle) and values not in found:
                        found.add(values)
                        yield Rule("cycle", value, frozenset(), cycle)
                    break
                for there, (more, rider) in (
                    rides.get(here, {}).items() if here not in passed else ()
                ):
                    longer = (*cycle, (rider, here))
                    heapq.heappush(queue, (spare + max(visits[here] - more, 0), there, longer))
                passed.add(here)
