"""Plans a site a job at a time, and then anneals the plan in ever longer rounds."""

from collections.abc import Iterator
from itertools import count, pairwise

from bddplan.effort import ELEMENT_SECONDS
from bddplan.native.arrays import ints, zeros
from bddplan.temporal.shops.bookings import Booking, Drafts
from bddplan.temporal.sites.arrays import GAP, Site, diary_for
from bddplan.temporal.sites.kernels import agendas, annealing, booking

# The work of one call of the kernel, and the calls of the first and of the longest round.
CALL_WORK, FIRST_ROUND, LONGEST_ROUND = 5_000_000, 4, 400
# It gives up after so many calls without gain, times the square of the number of jobs.
PATIENCE = 4
# The heat falls in each round between these shares of what a usual step costs.
HOT, COLD = 0.5, 0.02
# A unit of lateness counts as this many of time.
LATENESS = 5
# There is room for so many steps for each part of a recipe, and so many bookings of resources.
STEPS_PER_PART, MAX_BORROWED = 50, 5_000_000


def annealed(site: Site, per_time: float, drafts: Drafts) -> Iterator[float]:
    """It ends at once if it cannot place a job, and soon if there are few."""
    longest = max(end - start for start, end in pairwise(site.jobs.part_start))
    most = STEPS_PER_PART * site.jobs.size * (longest + 1) + len(site.roads.hop)
    most = min(most, MAX_BORROWED // (site.steps.resources + 1))
    diary, agenda = diary_for(site.steps, site.roads, most, site.pace), _agenda(site)
    scores, status = agenda.scores, agenda.status
    worth = per_time * site.pace + sum(site.steps.price) / len(site.steps.price) or site.pace
    scores[agendas.PER_TIME], scores[agendas.BEST] = per_time, booking.NEVER
    scores[agendas.PER_LATENESS] = LATENESS * worth / site.pace
    kernel = annealing.anneal.bound(site.steps, site.roads, site.jobs, diary, agenda)
    idle_calls = 0
    for number in count():
        calls = min(FIRST_ROUND << min(number, 20), LONGEST_ROUND)
        for call in range(calls):
            scores[agendas.HEAT] = worth * HOT * (COLD / HOT) ** (call / calls)
            diary.status[booking.WORK], status[agendas.UNTIL] = 0, CALL_WORK
            while (outcome := kernel(CALL_WORK)) == annealing.IMPROVED:
                booked = diary.status[booking.BOOKED]
                columns = diary.step[:booked], diary.start[:booked], diary.end[:booked]
                drafts.post(scores[agendas.BEST], map(Booking, *columns))
                scores[agendas.BEST] -= booked * GAP * worth
                idle_calls = 0
            idle_calls += 1
            if outcome == annealing.STUCK or idle_calls > PATIENCE * site.jobs.size**2:
                return
            yield diary.status[booking.WORK] * ELEMENT_SECONDS


def _agenda(site: Site) -> agendas.Agenda:
    jobs = site.jobs
    genes = ints(
        [*range(jobs.size), *jobs.recipe_start[:-1], *[-1] * 2 * jobs.size, *[0] * jobs.size]
    )
    status = zeros("q", agendas.STATUS_SIZE)
    return agendas.Agenda(status, zeros("d", agendas.SCORES_SIZE), genes * 2, zeros("i", jobs.size))
