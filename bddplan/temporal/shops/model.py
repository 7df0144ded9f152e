"""The shop that a task contains: the operations that every plan has, and what they compete for.

An operation is a set of activities, and stands for the first of them to end. Every schedule of the
task gives one of the shop that ends no later. The reverse holds only if the task is nothing more.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from bddplan.proofs import Needed
from bddplan.temporal.shops.activities import Activities
from bddplan.temporal.shops.landmarks import Landmark, dues, landmarks, named
from bddplan.temporal.shops.resources import Resource, common_unit, machine_groups, pools

# Times are rounded down to a coarser unit where the horizon would have more units than this.
MAX_HORIZON = 2**30
# A resource of greater capacity is left out, so that its load fits a machine word.
MAX_CAPACITY = 2**16


class Mode(NamedTuple):
    """One way to do an operation. `demands` are pairs of a resource's number and an amount."""

    duration: int
    demands: tuple[tuple[int, int], ...]
    activity: int


class Operation(NamedTuple):
    """It starts at `release` or later, after its `predecessors`, and ends by `due`.

    With the gaps between steps taken as zero, it ends by `latest`, which may be one unit sooner.
    For each of its `breaks`, it so ends by the first time, or else starts at the second or later.
    """

    modes: Sequence[Mode]
    predecessors: Sequence[int]
    release: int
    due: int | None
    latest: int | None
    breaks: Sequence[tuple[int, int]]


class Shop(NamedTuple):
    """Times count in `unit`s. An operation comes after its predecessors, here as in time.

    `needed` names the operations for the checker.
    """

    operations: Sequence[Operation]
    resources: Sequence[Resource]
    unit: Fraction
    needed: Sequence[Needed]

    @property
    def horizon(self) -> int:
        """If it has a schedule, it has one that ends by then."""
        longest = [max(mode.duration for mode in each.modes) for each in self.operations]
        waits = [[each.release, *[end for _, end in each.breaks]] for each in self.operations]
        return max(map(max, waits)) + sum(longest)


def shop_in(activities: Activities) -> Shop | None:
    """None if no two operations compete for anything."""
    found = landmarks(activities)
    resources = [
        resource
        for resource in (
            *machine_groups(activities, [x.members for x in found]),
            *pools(activities),
        )
        if resource.capacity <= MAX_CAPACITY and _is_contested(resource, found)
    ]
    if not resources:
        return None
    releases = [min(activities.earliest[n] for n in landmark.members) for landmark in found]
    durations = [{activities.all[n].least for n in landmark.members} for landmark in found]
    deadlines = dues(activities, found)
    pauses = [set.intersection(*map(activities.breaks, landmark.members)) for landmark in found]
    times = {time for some in pauses for pause in some for time in pause}.union(releases)
    unit = common_unit(times.union(*durations, filter(None, deadlines)))
    unit *= (max(times) + sum(map(max, durations))) / unit // MAX_HORIZON + 1
    demands = defaultdict[int, list[tuple[int, int]]](list)
    for place, resource in enumerate(resources):
        for number, amount in resource.demands.items():
            demands[number].append((place, min(amount, resource.capacity + 1)))
    operations = []
    for landmark, release, due, breaks in zip(found, releases, deadlines, pauses, strict=True):
        modes: dict[tuple[int, tuple[tuple[int, int], ...]], int] = {}
        for number in sorted(landmark.members, key=activities.earliest.__getitem__):
            duration = activities.all[number].least // unit
            modes.setdefault((duration, tuple(demands[number]) if duration else ()), number)
        ways = [Mode(*way, number) for way, number in sorted(modes.items())]
        # Unless it waits for a time, it waits for a step, and so ends just after a whole time.
        origins = [release // unit, *[end // unit for _, end in breaks]]
        exact = {origin + mode.duration for origin in origins for mode in ways}
        has_gaps = bool(due or breaks) and _follows_with_gaps(
            activities, landmark, found, resources
        )
        last = partial(_last_end, unit, exact if has_gaps else None)
        operations.append(
            Operation(
                ways,
                sorted(landmark.predecessors),
                release // unit,
                None if due is None else _last_end(unit, None, due),
                None if due is None else last(due),
                sorted((last(since), until // unit) for since, until in breaks),
            )
        )
    return Shop(operations, resources, unit, named(activities, found))


def _last_end(unit: Fraction, exact: set[int] | None, limit: Fraction) -> int:
    """It can end exactly at one of these times, or if they are not known, at any."""
    whole = (
        limit // unit if exact is None or limit // unit in exact else math.ceil(limit / unit) - 1
    )
    return min(whole, 2 * MAX_HORIZON)


def _follows_with_gaps(
    activities: Activities,
    landmark: Landmark,
    found: Sequence[Landmark],
    resources: Sequence[Resource],
) -> bool:
    """Whether whatever it may wait for must end a moment before it starts."""
    for earlier in landmark.predecessors:
        givers = {n for literal in found[earlier].literals for n in activities.givers[literal]}
        for member in landmark.members:
            needs = activities.all[member].before - activities.given_first
            made = filter(activities.must_be_made, needs)
            if not any(givers.issuperset(activities.givers[literal]) for literal in made):
                return False
    return all(x.has_gaps or x.demands.keys().isdisjoint(landmark.members) for x in resources)


def _is_contested(resource: Resource, found: Sequence[Landmark]) -> bool:
    demands = resource.demands
    greatest = [max([demands.get(n, 0) for n in landmark.members]) for landmark in found]
    return sum(greatest) > resource.capacity
