"""Splits the goal into jobs, and lists the ways to do each, without the travel that they need."""

from collections.abc import Collection, Iterator
from fractions import Fraction
from itertools import islice, product
from typing import NamedTuple

from bddplan.temporal.shops.activities import Activities
from bddplan.temporal.sites.roads import Map

# A recipe looks back so many steps from its job's literal, and a job keeps so many recipes.
MAX_DEPTH, MAX_RECIPES = 4, 400
# The step of a part that is only a journey.
JOURNEY = -1


class Part(NamedTuple):
    """It is done unless its `purpose` already holds."""

    purpose: int
    activity: int


Recipe = tuple[Part, ...]


class Job(NamedTuple):
    recipes: list[Recipe]
    predecessors: list[int]
    due: Fraction | None


class Cookbook:
    """What all ways to a literal need is a job too. What only some need is in their recipes."""

    def __init__(self, activities: Activities, usable: Collection[int], site: Map) -> None:
        self._activities, self._usable, self._site = activities, usable, site
        self._recipes: dict[tuple[int, int], list[Recipe]] = {}

    def jobs(self) -> list[Job] | None:
        """The urgent ones first, each after its predecessors. None if one has no recipe."""
        activities, places = self._activities, self._site.agent_at
        dues: dict[int, Fraction] = {}
        for literal, time in activities.targets:
            dues |= {} if time is None else {literal: min(time, dues.get(literal, time))}
        wanted = [x for x, _ in activities.targets if activities.must_be_made(x) or x in places]

        def urgency(literal: int) -> tuple[bool, Fraction | float]:
            ends = [activities.latest_end(activities.all[n]) for n in self._givers(literal)]
            latest = max([float("inf") if end is None else end for end in ends], default=0)
            return literal in places and literal not in dues, min(latest, dues.get(literal, latest))

        jobs, numbers, opened = list[Job](), dict[int, int](), set[int]()
        pending = sorted(dict.fromkeys(wanted), key=urgency)[::-1]
        while pending:
            shared = self._shared_needs(literal := pending[-1])
            if literal not in opened:
                opened.add(literal)
                pending += [need for need in sorted(shared) if need not in opened]
            elif pending.pop() not in numbers:
                if not (recipes := self._for_job(literal, shared)):
                    return None
                numbers[literal] = len(jobs)
                earlier = [numbers[need] for need in sorted(shared) if need in numbers]
                jobs.append(Job(recipes, earlier, dues.get(literal)))
        return jobs or None

    def _givers(self, literal: int) -> list[int]:
        return [n for n in self._activities.givers.get(literal, ()) if n in self._usable]

    def _needs(self, number: int) -> set[int]:
        activity, places = self._activities.all[number], self._site.agent_at
        needs = activity.before | (activity.during | activity.after) - activity.gives_first
        return {x for x in needs if self._activities.must_be_made(x) and x not in places}

    def _shared_needs(self, literal: int) -> set[int]:
        givers = [] if literal in self._site.agent_at else self._givers(literal)
        return set.intersection(*map(self._needs, givers)) if givers else set()

    def _for_job(self, literal: int, shared: set[int]) -> list[Recipe]:
        if literal in self._site.agent_at:
            return [(Part(literal, JOURNEY),)]
        for depth in range(MAX_DEPTH):
            if recipes := list(self._ways(literal, depth, shared)):
                return recipes[:: len(recipes) // MAX_RECIPES + 1]
        return []

    def _ways(self, literal: int, depth: int, given: Collection[int]) -> Iterator[Recipe]:
        for number in self._givers(literal):
            needs = sorted(self._needs(number).difference(given))
            for ways in islice(product(*[self._within(x, depth) for x in needs]), MAX_RECIPES):
                yield (*[part for way in ways for part in way], Part(literal, number))

    def _within(self, literal: int, depth: int) -> list[Recipe]:
        """The shallowest recipes, if they have no more than this many levels."""
        if depth and (literal, depth) not in self._recipes:
            shallower = self._within(literal, depth - 1)
            ways = shallower or list(islice(self._ways(literal, depth - 1, ()), MAX_RECIPES))
            self._recipes[literal, depth] = ways
        return self._recipes.get((literal, depth), [])
