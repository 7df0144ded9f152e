"""The shop that a task contains: the operations that every plan has, and what they compete for.

An operation is a set of activities, and stands for the first of them to end. Every schedule of the
task gives one of the shop that ends no later. The reverse holds only if the task is nothing more.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from graphlib import TopologicalSorter
from typing import NamedTuple

from bddplan.proofs import Needed
from bddplan.temporal.shops.activities import Activities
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
    """

    modes: Sequence[Mode]
    predecessors: Sequence[int]
    release: int
    due: int | None
    latest: int | None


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
        return max(each.release for each in self.operations) + sum(longest)


class Landmark(NamedTuple):
    """Every plan gives one of the `literals`. The first giver to end is among the `members`."""

    literals: Sequence[int]
    members: Sequence[int]
    predecessors: set[int]


def landmarks(activities: Activities) -> list[Landmark]:
    """No two share a giver. They are found backward from the targets, and listed forward."""
    found, owners = list[Landmark](), dict[int, int]()

    def covering(literals: Sequence[int]) -> int | None:
        members = sorted({n for literal in literals for n in activities.givers.get(literal, ())})
        if (known := {owners.get(member) for member in members}) == {None}:
            owners.update(dict.fromkeys(members, len(found)))
            found.append(Landmark(literals, _firsts(activities, members), set()))
            return len(found) - 1
        return known.pop() if len(known) == 1 else None

    for literal, _ in activities.targets:
        if activities.must_be_made(literal):
            covering([literal])
    for number, landmark in enumerate(found):
        for literals in _shared_needs(activities, landmark.members):
            earlier = covering(literals)
            if earlier not in (None, number) and activities.given_first.isdisjoint(literals):
                landmark.predecessors.add(earlier or 0)
    graph = {number: landmark.predecessors for number, landmark in enumerate(found)}
    places = {old: new for new, old in enumerate(TopologicalSorter(graph).static_order())}
    return [found[n]._replace(predecessors={places[x] for x in graph[n]}) for n in places]


def _firsts(activities: Activities, members: Sequence[int]) -> list[int]:
    """Without those that need what only the end of a member gives, or only a step after that."""
    every, inside = activities.all, set(members)
    results = {
        literal
        for literal in {x for number in members for x in every[number].gives_last}
        if activities.must_be_made(literal) and literal not in activities.given_first
        if inside.issuperset(activities.givers[literal])
    }
    needs = {number: every[number].before | every[number].during for number in members}
    late = results | {
        literal
        for literal in set().union(*needs.values())
        if activities.must_be_made(literal)
        if all(
            results & (every[n].before | every[n].during)
            for n in activities.givers.get(literal, ())
        )
    }
    return [number for number in members if late.isdisjoint(needs[number])] or list(members)


def _shared_needs(activities: Activities, members: Sequence[int]) -> Iterator[list[int]]:
    """Sets of literals that must be made, such that each member needs one before it can run."""
    needs = [
        {x for x in activity.before | activity.during if activities.must_be_made(x)}
        for activity in map(activities.all.__getitem__, members)
    ]
    common = set.intersection(*needs)
    yield from ([literal] for literal in sorted(common))
    by_kind = defaultdict[tuple[str, bool], set[int]](set)
    for literal in sorted(set.union(*needs) - common):
        by_kind[activities.kind(literal)].add(literal)
    yield from (sorted(kin) for kin in by_kind.values() if all(kin & some for some in needs))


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
    unit = common_unit(set(releases).union(*durations, filter(None, deadlines)))
    unit *= (max(releases) + sum(map(max, durations))) / unit // MAX_HORIZON + 1
    demands = defaultdict[int, list[tuple[int, int]]](list)
    for place, resource in enumerate(resources):
        for number, amount in resource.demands.items():
            demands[number].append((place, min(amount, resource.capacity + 1)))
    operations = []
    for landmark, release, due in zip(found, releases, deadlines, strict=True):
        modes: dict[tuple[int, tuple[tuple[int, int], ...]], int] = {}
        for number in sorted(landmark.members, key=activities.earliest.__getitem__):
            duration = activities.all[number].least // unit
            modes.setdefault((duration, tuple(demands[number]) if duration else ()), number)
        start, end = release // unit, None if due is None else min(due // unit, 2 * MAX_HORIZON)
        latest = end
        if end is not None and end * unit == due and all(start + x != end for x, _ in modes):
            latest = end - _follows_with_gaps(activities, landmark, found, resources)
        ways = [Mode(*way, number) for way, number in sorted(modes.items())]
        operations.append(Operation(ways, sorted(landmark.predecessors), start, end, latest))
    return Shop(operations, resources, unit, named(activities, found))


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


def named(activities: Activities, found: Sequence[Landmark]) -> list[Needed]:
    return [
        Needed(tuple(map(activities.named, landmark.literals)), sorted(landmark.predecessors))
        for landmark in found
    ]


def _is_contested(resource: Resource, found: Sequence[Landmark]) -> bool:
    demands = resource.demands
    greatest = [max([demands.get(n, 0) for n in landmark.members]) for landmark in found]
    return sum(greatest) > resource.capacity


def dues(activities: Activities, found: Sequence[Landmark]) -> list[Fraction | None]:
    known = []
    for landmark in found:
        ends = [activities.latest_end(activities.all[n]) for n in landmark.members]
        known.append([] if None in ends else [max(end for end in ends if end is not None)])
    owners = {
        giver: number
        for number, landmark in enumerate(found)
        for literal in landmark.literals
        for giver in activities.givers[literal]
    }
    for literal, time in activities.targets:
        is_late = activities.must_be_made(literal) and literal not in activities.given_first
        makers = {owners.get(giver) for giver in activities.givers.get(literal, ())}
        if time is not None and is_late and len(makers) == 1 and None not in makers:
            known[makers.pop() or 0].append(time)
    return [min(times, default=None) for times in known]
