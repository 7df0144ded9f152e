"""Sets of activities of which every plan has one, their order, and when each is due."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from graphlib import TopologicalSorter
from typing import NamedTuple

from bddplan.proofs import Needed
from bddplan.temporal.shops.activities import Activities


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


def named(activities: Activities, found: Sequence[Landmark]) -> list[Needed]:
    return [
        Needed(tuple(map(activities.named, landmark.literals)), sorted(landmark.predecessors))
        for landmark in found
    ]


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
