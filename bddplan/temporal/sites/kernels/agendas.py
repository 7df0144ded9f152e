"""An agenda, and the random changes to it.

It has the jobs in the order in which they are booked, a recipe for each, and perhaps a number that
is refilled before it. A job with a lead has all but its last step done during an earlier job of its
agent, so that the agent carries several things at once.
"""

from typing import NamedTuple

from bddplan.native.arrays import Doubles, Ints, Longs

# The places of `Agenda.status`, and of `Agenda.scores`.
PLACED, POSTPONED, RANDOM, UNTIL, STATUS_SIZE = range(5)
PER_TIME, PER_LATENESS, HEAT, ENERGY, OBJECTIVE, BEST, SCORES_SIZE = range(7)
# The rows of `Agenda.genes`. The first has the order, and the others go by job. A copy follows.
ORDER, RECIPE, REFILL, STATION, LEAD, ROWS = range(6)


class Jobs(NamedTuple):
    """A job has recipes, and a recipe has parts: a step, or -1 for a mere journey.

    A part is left out if its `purpose` holds. Purposes and goals are a variable times two, plus its
    value. A variable's refills are steps, each at a `refill_place` or -1.
    """

    size: int
    max_lead: int
    recipe_start: Ints
    recipe_agent: Ints
    part_start: Ints
    part_step: Ints
    part_purpose: Ints
    before_start: Ints
    before: Ints
    due: Doubles
    goals: int
    goal: Ints
    refill_start: Ints
    refill_step: Ints
    refill_place: Ints


class Agenda(NamedTuple):
    """`booked` has for each place in the order how many steps are booked after its job."""

    status: Longs
    scores: Doubles
    genes: Ints
    booked: Ints


def draw(agenda: Agenda, count: int) -> int:
    """A random number below `count`."""
    agenda.status[RANDOM] = (agenda.status[RANDOM] * 1103515245 + 12345) & (2**31 - 1)
    return int(((agenda.status[RANDOM] >> 8) * count) >> 23)


def shift(agenda: Agenda, place: int, to: int) -> None:
    job, step = agenda.genes[place], 1 if to > place else -1
    while place != to:
        agenda.genes[place] = agenda.genes[place + step]
        place += step
    agenda.genes[to] = job


def mutate(jobs: Jobs, agenda: Agenda) -> None:
    """Of twenty kinds: a job moves, a few move, two swap, two agents swap, or a choice changes."""
    genes, count = agenda.genes, jobs.size
    kind = draw(agenda, 20)
    place, reach = draw(agenda, count), count if draw(agenda, 2) else min(count, 8)
    to = (place + count + draw(agenda, 2 * reach + 1) - reach) % count
    job, other = genes[place], genes[to]
    agent, other_agent = agent_of(jobs, agenda, job), agent_of(jobs, agenda, other)
    if kind < 6:
        step, stop = 1 if to > place else -1, place
        while stop != to and not (
            _waits_for(jobs, job, genes[stop + step]) or _waits_for(jobs, genes[stop + step], job)
        ):
            stop += step
        shift(agenda, place, stop)
    elif kind < 8:
        for n in range(min(2 + draw(agenda, 3), count - max(place, to))):
            shift(agenda, place + n if to < place else place, to + n if to < place else to)
    elif kind < 14:
        _swap(jobs, agenda, place, to, kind > 8)
    elif kind < 15:
        for later in range(place, count):
            owner = agent_of(jobs, agenda, genes[later])
            if (owner == agent) != (owner == other_agent):
                _give(jobs, agenda, genes[later], agent + other_agent - owner)
    if kind < 2 or 15 <= kind < 18:
        _give(jobs, agenda, job, agent if kind == 15 else -1)
    if jobs.max_lead and draw(agenda, 3) == 0:
        genes[LEAD * count + job] = draw(agenda, jobs.max_lead + 1)
    if kind >= 18 or draw(agenda, 6) == 0:
        _rethink_refills(jobs, agenda, job, kind == 19)


def _waits_for(jobs: Jobs, job: int, other: int) -> bool:
    place = jobs.before_start[job]
    while place < jobs.before_start[job + 1] and jobs.before[place] != other:
        place += 1
    return bool(place < jobs.before_start[job + 1])


def agent_of(jobs: Jobs, agenda: Agenda, job: int) -> int:
    return int(jobs.recipe_agent[agenda.genes[RECIPE * jobs.size + job]])


def _swap(jobs: Jobs, agenda: Agenda, place: int, to: int, agents_stay: bool) -> None:
    genes, count = agenda.genes, jobs.size
    job, other = genes[place], genes[to]
    genes[place], genes[to] = other, job
    agent, other_agent = agent_of(jobs, agenda, job), agent_of(jobs, agenda, other)
    refill, other_refill = genes[REFILL * count + job], genes[REFILL * count + other]
    if agent != other_agent and agents_stay:
        _give(jobs, agenda, job, other_agent)
        _give(jobs, agenda, other, agent)
    if agent == other_agent or agents_stay:
        lead = genes[LEAD * count + job]
        genes[LEAD * count + job], genes[LEAD * count + other] = genes[LEAD * count + other], lead
        genes[REFILL * count + job] = (
            other_refill if agent_of(jobs, agenda, job) == other_agent else -1
        )
        genes[REFILL * count + other] = refill if agent_of(jobs, agenda, other) == agent else -1


def _give(jobs: Jobs, agenda: Agenda, job: int, agent: int) -> None:
    """A random recipe of this agent, or if that is -1, of any."""
    seen, owner = 0, agent_of(jobs, agenda, job)
    for recipe in range(jobs.recipe_start[job], jobs.recipe_start[job + 1]):
        if agent < 0 or jobs.recipe_agent[recipe] == agent:
            seen += 1
            if draw(agenda, seen) == 0:
                agenda.genes[RECIPE * jobs.size + job] = recipe
    if agent_of(jobs, agenda, job) != owner:
        agenda.genes[REFILL * jobs.size + job] = -1


def _rethink_refills(jobs: Jobs, agenda: Agenda, job: int, refills_here: bool) -> None:
    """Drops some of those of the job's agent, and may have one come before this job."""
    genes, count, agent = agenda.genes, jobs.size, agent_of(jobs, agenda, job)
    for other in range(count):
        variable = genes[REFILL * count + other]
        if variable >= 0 and other != job and agent_of(jobs, agenda, other) == agent:
            genes[REFILL * count + other] = variable if draw(agenda, 3) == 0 else -1
            genes[REFILL * count + job] = variable
    genes[REFILL * count + job] = genes[REFILL * count + job] if refills_here else -1
    genes[STATION * count + job] = draw(agenda, 1_000) if draw(agenda, 2) else -1
