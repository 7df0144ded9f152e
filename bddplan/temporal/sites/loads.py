"""Bounds the makespan by the work of the agents, with the travel between one job and the next."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from fractions import Fraction

from bddplan import proofs
from bddplan.temporal.shops.activities import Activities
from bddplan.temporal.shops.landmarks import Landmark, dues, landmarks, named
from bddplan.temporal.sites.agents import EDGE_SECONDS, Agent, Agents
from bddplan.temporal.sites.roads import Map
from bddplan.temporal.sites.rounds import Rounds

# All rounds are listed only for a crew that has no more landmarks than this.
MAX_LISTED = 16
FROM_THE_START = -1

Prove = Callable[[Fraction | float, proofs.Rounds], None]


def crew_bounds(
    activities: Activities, prove: Prove, limit: Callable[[], Fraction | float]
) -> Iterator[float]:
    """`prove` hears of makespans that no plan beats, which are of interest up to the `limit`."""
    site = Map(activities, range(len(activities.all)), unaided=False)
    found, targets = landmarks(activities), {literal for literal, _ in activities.targets}
    # A mere arrival may come just before any job, which then seems to need no travel.
    jobs = [
        number
        for number, landmark in enumerate(found)
        if not site.journeys.intersection(landmark.members)
        or targets.intersection(landmark.literals)
    ]
    if not site.agents or not jobs:
        return
    builder = Agents(activities, {member for job in jobs for member in found[job].members})
    agents = []
    for places in site.agents:
        if (agent := (yield from builder.at(places))) is not None:
            agents.append((activities.kind(places[0]), agent))
    needed, crews = named(activities, found), _crews(activities, agents, found, jobs)

    def proof(crew: Sequence[Agent], counted: Sequence[int], listed: bool) -> proofs.Rounds:
        claims = [
            proofs.Agent(
                tuple(map(activities.named, sorted(agent.literals))),
                tuple(activities.ground.numbers[number] for number in sorted(agent.numbers)),
            )
            for agent in crew
        ]
        return proofs.Rounds(needed, counted, claims, listed)

    for crew, counted in crews:
        owners = {member: job for job in counted for member in found[job].members}
        prove((yield from _shared_load(activities, crew, owners)), proof(crew, counted, False))
    times = dues(activities, found)
    for crew, counted in [pair for pair in crews if len(pair[1]) <= MAX_LISTED]:
        rounds = Rounds(activities, crew, [(found[job].members, times[job]) for job in counted])
        evidence = proof(crew, counted, True)
        for effort, makespan in rounds.bounds():
            prove(makespan, evidence)
            yield effort
            if makespan >= limit():
                break


def _crews(
    activities: Activities,
    agents: Sequence[tuple[object, Agent]],
    found: Sequence[Landmark],
    jobs: Sequence[int],
) -> list[tuple[list[Agent], list[int]]]:
    """Agents of a kind of whom a job needs one, and all the jobs that need one of them."""
    involved = defaultdict[int, set[int]](set)
    for number, (_, agent) in enumerate(agents):
        for member in [member for job in jobs for member in found[job].members]:
            activity = activities.all[member]
            if member in agent.own or (activity.before | activity.during) & agent.literals:
                involved[member].add(number)
    crews: dict[frozenset[int], None] = {}
    for job in jobs:
        helpers = set().union(*[involved[member] for member in found[job].members])
        for kind in dict.fromkeys(agents[number][0] for number in sorted(helpers)):
            crews[frozenset(number for number in helpers if agents[number][0] == kind)] = None
    return [
        ([agents[number][1] for number in sorted(crew)], counted)
        for crew in crews
        if (counted := [j for j in jobs if all(involved[n] & crew for n in found[j].members)])
    ]


def _shared_load(
    activities: Activities, crew: Sequence[Agent], owners: dict[int, int]
) -> Generator[float, None, Fraction]:
    """Each job costs at least the way from another one, and its own time. A first may cost less."""
    scale = math.lcm(*{activity.least.denominator for activity in activities.all})
    prices, firsts = dict[int, int](), list[dict[int, int]]()
    for agent in crew:
        times = defaultdict(int, {n: int(activities.all[n].least * scale) for n in agent.own})
        ends = {(after, owners[n]) for out in agent.edges for n, after in out if n in owners}
        for job, time in _nearest(agent, times, owners, ends).items():
            prices[job] = min(time, prices.get(job, time))
        firsts.append(_nearest(agent, times, owners, [(0, FROM_THE_START)]))
        yield sum(map(len, agent.edges)) * EDGE_SECONDS / 2
    for job, time in sorted(first for some in firsts for first in some.items()):
        prices.setdefault(job, time)
    savings = [max([0, *[prices[job] - time for job, time in some.items()]]) for some in firsts]
    return Fraction(sum(prices.values()) - sum(savings), scale * len(crew))


def _nearest(
    agent: Agent, times: dict[int, int], owners: dict[int, int], origins: Iterable[tuple[int, int]]
) -> dict[int, int]:
    """The least time to the end of each job from an origin other than itself."""
    queue, nearest = sorted((0, state, origin) for state, origin in origins), dict[int, int]()
    reached: list[list[int]] = [[] for _ in agent.edges]
    known: dict[tuple[int, int], int] = {}
    while queue:
        time, state, origin = heapq.heappop(queue)
        if len(reached[state]) == 2 or origin in reached[state]:
            continue
        reached[state].append(origin)
        for activity, after in agent.edges[state]:
            end, job = time + times[activity], owners.get(activity)
            if (
                job is None
                and len(reached[after]) < 2
                and end < known.get((after, origin), end + 1)
            ):
                known[after, origin] = end
                heapq.heappush(queue, (end, after, origin))
            elif job is not None and job != origin:
                nearest[job] = min(end, nearest.get(job, end))
    return nearest
