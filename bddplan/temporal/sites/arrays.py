"""Lays a site out for the annealing kernel."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from bddplan.native.arrays import Doubles, in_runs, ints, zeros
from bddplan.task import atom_of
from bddplan.temporal.shops.activities import Activities
from bddplan.temporal.sites.kernels import agendas, booking
from bddplan.temporal.sites.recipes import JOURNEY, Cookbook, Job, Recipe
from bddplan.temporal.sites.roads import Map
from bddplan.temporal.sites.uses import Translator, Use

# A job may be begun during one of so many earlier ones of its agent.
MAX_LEAD = 3
# The gap between dependent steps, as a share of a usual duration.
GAP = 1e-6


class Site(NamedTuple):
    """A step of the kernel has the number of its activity. `pace` is a usual duration."""

    steps: booking.Steps
    roads: booking.Roads
    jobs: agendas.Jobs
    pace: float


def doubles(values: Iterable[float]) -> Doubles:
    return array("d", values)


def site_in(activities: Activities, shortest: bool) -> Site | None:
    """None unless simple steps and travel can reach each target."""
    translator = Translator(activities)
    usable = {number: uses for number, uses in enumerate(translator.uses) if uses is not None}
    plan = Map(activities, usable)
    if (jobs := Cookbook(activities, usable, plan).jobs()) is None:
        return None
    steps = steps_of(activities, translator, shortest)
    refills = _refills(activities, translator, plan)
    parts = [part for job in jobs for recipe in job.recipes for part in recipe]
    working = {part.activity for part in parts} - {JOURNEY}
    places = {n: _places(usable[n], plan) for n in working.union(*refills.values())}
    destinations = {part.purpose for part in parts if part.activity == JOURNEY}
    roads = roads_of(plan, sorted(destinations.union(*places.values())), steps.variables)

    def agent_of(recipe: Recipe) -> int:
        agents = [plan.agent_at[x] for part in recipe for x in places.get(part.activity, ())]
        return agents[0] if agents else 0

    refill_start, refill_step = in_runs(refills.get(n, ()) for n in range(steps.variables))
    goals = sorted(activities.needed(activities.ground.task.goal) - activities.timed.keys())
    recipes = [recipe for job in jobs for recipe in job.recipes]
    table = agendas.Jobs(
        len(jobs),
        MAX_LEAD * any(_may_interleave(activities, job.recipes[0]) for job in jobs),
        ints(accumulate([len(job.recipes) for job in jobs], initial=0)),
        ints(map(agent_of, recipes)),
        *in_runs([part.activity for part in recipe] for recipe in recipes),
        ints(_coded(part.purpose) for part in parts),
        *in_runs(job.predecessors for job in jobs),
        doubles(map(_due, jobs)),
        len(goals),
        ints(map(_coded, goals)),
        refill_start,
        refill_step,
        ints([*places[number], -1][0] for number in refill_step),
    )
    lengths = [float(activities.all[number].least) for number in working]
    return Site(steps, roads, table, sum(lengths) / max(len(lengths), 1) or 1)


def _may_interleave(activities: Activities, recipe: Recipe) -> bool:
    """Not if its first step takes something, such as a free hand, that only its last gives back."""
    if len(recipe) == 1:
        return False
    first, last = (activities.all[part.activity] for part in (recipe[0], recipe[-1]))
    return not (first.before & first.takes & last.gives_last) - first.gives_last


def _coded(literal: int) -> int:
    return 2 * atom_of(literal) + (literal >= 0)


def _due(job: Job) -> float:
    return booking.NEVER if job.due is None else float(job.due)


def _places(uses: Sequence[Use], plan: Map) -> list[int]:
    needed = [use.subject for use in uses if use.kind == booking.TEST and use.factor > 0]
    return [atom for atom in needed if atom in plan.agent_at]


def steps_of(activities: Activities, translator: Translator, shortest: bool) -> booking.Steps:
    ground, problem = activities.ground, activities.problem
    atoms, given = range(translator.first_number), ground.task.initial | translator.arrivals.keys()
    values = [float(atom in given) for atom in atoms]
    values += [float(problem.values.get(number, math.nan)) for number in ground.numbers]
    uses = [use for some in translator.uses for use in some or ()]
    costs = [activity.step.cost for activity in activities.all]
    prices = [float(cost) if isinstance(cost, Fraction) and problem.metric else 0 for cost in costs]
    return booking.Steps(
        variables=len(values),
        resources=len(translator.capacities),
        use_start=ints(accumulate([len(some or ()) for some in translator.uses], initial=0)),
        kind=ints(use.kind for use in uses),
        phase=ints(use.phase for use in uses),
        subject=ints(use.subject for use in uses),
        source=ints(use.source for use in uses),
        factor=doubles(use.factor for use in uses),
        constant=doubles(use.constant for use in uses),
        price=doubles([1] * len(prices) if shortest else prices),
        first_value=doubles(values),
        first_written=doubles(
            translator.arrivals.get(n, -booking.NEVER) for n in range(len(values))
        ),
        opens=doubles(since for since, _ in translator.windows),
        closes=doubles(until for _, until in translator.windows),
        capacity=ints(translator.capacities),
    )


def _refills(activities: Activities, translator: Translator, plan: Map) -> dict[int, list[int]]:
    """For each number that steps use up: those that restore it, and need only travel."""
    drains = {
        use.subject: use.constant
        for uses in translator.uses
        for use in uses or ()
        if use.kind == booking.ADD
        if any(x.kind == booking.TEST and x.subject == use.subject for x in uses or ())
        if any(x.subject == use.subject and x.factor * use.constant < 0 for x in uses or ())
    }
    refills = defaultdict[int, list[int]](list)
    for number, uses in enumerate(translator.uses):
        activity = activities.all[number]
        for use in [use for use in uses or () if use.subject in drains]:
            restores = (
                use.kind == booking.ADD and (use.factor or use.constant) * drains[use.subject] < 0
            )
            needs = (activity.before | activity.during) - plan.agent_at.keys()
            is_ready = not any(map(activities.must_be_made, needs))
            if (restores or use.kind == booking.ASSIGN) and is_ready:
                refills[use.subject].append(number)
    return refills


def roads_of(plan: Map, destinations: Sequence[int], variables: int) -> booking.Roads:
    place, row, hops, distances = [0] * variables, [-1] * variables, ints(), doubles(())
    for places in plan.agents:
        for number, atom in enumerate(places):
            place[atom] = number
    for destination in destinations:
        ways, row[destination] = plan.ways_to(destination), len(hops)
        for atom in plan.agents[plan.agent_at[destination]]:
            distance, hop = ways.get(atom, (booking.NEVER, -1))
            distances.append(distance)
            hops.append(hop)
    agent = ints(plan.agent_at.get(variable, -1) for variable in range(variables))
    return booking.Roads(len(plan.agents), agent, ints(place), ints(row), hops, distances)


def diary_for(steps: booking.Steps, roads: booking.Roads, most: int, pace: float) -> booking.Diary:
    """With room for so many steps."""
    room = 2 * most + 2
    diary = booking.Diary(
        room=room,
        most_steps=most,
        status=zeros("q", booking.STATUS_SIZE),
        totals=zeros("d", booking.TOTALS_SIZE),
        value=zeros("d", steps.variables),
        written=zeros("d", steps.variables),
        read=zeros("d", steps.variables),
        whereabouts=zeros("i", roads.agents),
        busy_until=zeros("d", roads.agents),
        changes=zeros("i", steps.resources),
        change_time=zeros("d", steps.resources * room),
        free=zeros("i", steps.resources * room),
        step=zeros("i", most),
        start=zeros("d", most),
        end=zeros("d", most),
    )
    diary.totals[booking.GAP] = GAP * pace
    return diary
