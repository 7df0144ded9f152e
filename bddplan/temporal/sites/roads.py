"""Finds the agents that travel: by steps that only trade one place for another, and can return."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from bddplan.temporal.shops.activities import Activities


class Road(NamedTuple):
    activity: int
    source: int
    target: int
    length: float


class Map:
    """Places are atoms. `agents` has those of each, beginning with the one that holds at first.

    If they travel `unaided`, a road needs nothing but its source that a step would have to give.
    """

    def __init__(self, activities: Activities, usable: Iterable[int], unaided: bool = True) -> None:
        roads = [road for n in usable if (road := _road(activities, n, unaided)) is not None]
        self._into, neighbours = defaultdict[int, list[Road]](list), defaultdict[int, set[int]](set)
        for road in roads:
            self._into[road.target].append(road)
            neighbours[road.source].add(road.target)
            neighbours[road.target].add(road.source)
        self.agents: list[list[int]] = []
        for first in [place for place in sorted(neighbours) if activities.holds_at_first(place)]:
            places, seen = [first], {first}
            for place in places:
                places += sorted(neighbours[place] - seen)
                seen |= neighbours[place]
            if not any(map(activities.holds_at_first, places[1:])) and self._has_cycle(places):
                self.agents.append(places)
        self.agent_at = {place: n for n, places in enumerate(self.agents) for place in places}
        self.journeys = {road.activity for road in roads if road.target in self.agent_at}

    def ways_to(self, destination: int) -> dict[int, tuple[float, int]]:
        """For each place from which it can be reached: the distance, and the first activity."""
        ways, queue = dict[int, tuple[float, int]](), [(0.0, 0, destination, -1)]
        known = {destination: 0.0}
        while queue:
            distance, hops, place, activity = heapq.heappop(queue)
            if place not in ways:
                ways[place] = distance, activity
                for activity, source, _, length in self._into[place]:
                    if source not in known or distance + length < known[source]:
                        known[source] = distance + length
                        heapq.heappush(queue, (distance + length, hops + 1, source, activity))
        return ways

    def _has_cycle(self, places: Collection[int]) -> bool:
        left = {place: {road.source for road in self._into[place]} for place in places}
        while roots := {place for place, sources in left.items() if not sources}:
            left = {place: sources - roots for place, sources in left.items() if sources}
        return bool(left)


def _road(activities: Activities, number: int, unaided: bool) -> Road | None:
    activity = activities.all[number]
    left = [x for x in activity.before if ~x in activity.gives_first | activity.gives_last]
    left = [x for x in left if x not in activity.gives_last]
    if len(left) != 1 or left[0] < 0:
        return None
    reached = [x for x in activity.gives_last if activities.kind(x) == activities.kind(left[0])]
    others = (activity.before | activity.during | activity.after).difference(left)
    if len(reached) != 1 or (unaided and any(map(activities.must_be_made, others))):
        return None
    return Road(number, left[0], reached[0], float(activity.least))
