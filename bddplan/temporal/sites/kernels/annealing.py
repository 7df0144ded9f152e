"""Puts jobs into an agenda one at a time, and then improves that by simulated annealing."""

from bddplan.native.calling import Kernel
from bddplan.temporal.sites.kernels.agendas import (
    BEST,
    ENERGY,
    HEAT,
    LEAD,
    OBJECTIVE,
    PER_LATENESS,
    PER_TIME,
    PLACED,
    POSTPONED,
    RECIPE,
    REFILL,
    ROWS,
    STATION,
    UNTIL,
    Agenda,
    Jobs,
    agent_of,
    draw,
    mutate,
    shift,
)
from bddplan.temporal.sites.kernels.booking import (
    ADD,
    BOOKED,
    COST,
    FAILED,
    LATENESS,
    MAKESPAN,
    NEVER,
    WORK,
    Diary,
    Roads,
    Steps,
    clear,
    perform,
)

GOES_ON, IMPROVED, STUCK = range(3)
# Beside the makespan, the energy counts when the agents and the jobs are done, on average.
AGENTS_WEIGHT, JOBS_WEIGHT = 2.0, 0.2


@Kernel
def anneal(steps: Steps, roads: Roads, jobs: Jobs, diary: Diary, agenda: Agenda) -> int:
    """It pauses at each plan that is better than all before, which it leaves in the diary."""
    status, scores, count = agenda.status, agenda.scores, jobs.size
    while diary.status[WORK] < status[UNTIL]:
        place = status[PLACED]
        job, best, chosen = agenda.genes[min(place, count - 1)], NEVER, -1
        # For a new job, each recipe is tried and then the best is taken. Later there is one trial.
        recipes = jobs.recipe_start[job + 1] - jobs.recipe_start[job] if place < count else 0
        for trial in range(recipes + 1):
            if place == count:
                mutate(jobs, agenda)
            elif trial < recipes or chosen >= 0:
                recipe = jobs.recipe_start[job] + trial if trial < recipes else chosen
                agenda.genes[RECIPE * count + job] = recipe
            energy = _energy(steps, roads, jobs, diary, agenda, min(place + 1, count))
            if trial < recipes and energy < best:
                best, chosen = energy, agenda.genes[RECIPE * count + job]
            luck = draw(agenda, 1_000)
            limit = scores[ENERGY] + scores[HEAT] * luck / (1_100 - luck)
            if trial < recipes or energy >= (limit if place == count else NEVER):
                _copy(agenda, count, ROWS * count, 0)
            else:
                scores[ENERGY] = energy
                status[PLACED], status[POSTPONED] = min(place + 1, count), 0
                _copy(agenda, count, 0, ROWS * count)
        if status[PLACED] == place < count:
            status[POSTPONED] += 1
            if status[POSTPONED] >= count - place:
                return STUCK
            shift(agenda, place, count - 1)
            _copy(agenda, count, 0, ROWS * count)
        elif status[PLACED] == count and scores[OBJECTIVE] < scores[BEST]:
            scores[BEST] = scores[OBJECTIVE]
            return IMPROVED
    return GOES_ON


def _copy(agenda: Agenda, count: int, source: int, target: int) -> None:
    for n in range(ROWS * count):
        agenda.genes[target + n] = agenda.genes[source + n]


def _energy(
    steps: Steps, roads: Roads, jobs: Jobs, diary: Diary, agenda: Agenda, length: int
) -> float:
    """Books the first jobs. Where a number runs out, it adds a refill and begins again."""
    genes, count, scores, totals = agenda.genes, jobs.size, agenda.scores, diary.totals
    scores[OBJECTIVE], place, ends, repairs = NEVER, 0, 0.0, 0
    while place < length:
        if place == 0:
            clear(steps, roads, diary)
            ends = 0.0
        job, booked = genes[place], diary.status[BOOKED]
        if _do(steps, roads, jobs, diary, agenda, place):
            end = diary.end[diary.status[BOOKED] - 1] if diary.status[BOOKED] > booked else 0.0
            totals[LATENESS] += max(end - jobs.due[job], 0.0)
            agenda.booked[place] = diary.status[BOOKED]
            ends, place = ends + end, place + 1
            continue
        variable, repairs = diary.status[FAILED], repairs + 1
        if variable < 0 or jobs.refill_start[variable] == jobs.refill_start[variable + 1]:
            return NEVER
        if genes[REFILL * count + job] == variable:
            genes[REFILL * count + job] = -1
            place = _last_user(steps, diary, agenda, place, variable)
        if (
            place < 0
            or genes[REFILL * count + genes[place]] == variable
            or repairs > 6 + count // 8
        ):
            return NEVER
        genes[REFILL * count + genes[place]] = variable
        place = 0
    for n in range(jobs.goals if length == count else 0):
        if diary.value[jobs.goal[n] >> 1] != jobs.goal[n] & 1:
            return NEVER
    objective = scores[PER_TIME] * totals[MAKESPAN] + totals[COST]
    if totals[LATENESS] == 0:
        scores[OBJECTIVE] = objective
    credit = JOBS_WEIGHT * ends / length
    for agent in range(roads.agents):
        credit += AGENTS_WEIGHT * diary.busy_until[agent] / roads.agents
    return float(objective + scores[PER_TIME] * credit + scores[PER_LATENESS] * totals[LATENESS])


def _last_user(steps: Steps, diary: Diary, agenda: Agenda, place: int, variable: int) -> int:
    for earlier in range(place - 1, -1, -1):
        for booked in range(agenda.booked[earlier - 1] if earlier else 0, agenda.booked[earlier]):
            step = diary.step[booked]
            for use in range(steps.use_start[step] + 1, steps.use_start[step + 1]):
                if steps.subject[use] == variable and steps.kind[use] <= ADD:
                    return earlier
    return -1


def _do(steps: Steps, roads: Roads, jobs: Jobs, diary: Diary, agenda: Agenda, place: int) -> bool:
    """The refill, the job's first parts, those of the jobs that lead to here, and its last part."""
    genes, count = agenda.genes, jobs.size
    job = genes[place]
    if genes[REFILL * count + job] >= 0 and not perform(
        steps, roads, diary, _refill(roads, jobs, diary, agenda, job), -1
    ):
        return False
    agent, later = agent_of(jobs, agenda, job), place
    for lead in range(jobs.max_lead + 2):
        is_last = lead > jobs.max_lead
        if lead and not is_last:
            later += 1
            while later < count and agent_of(jobs, agenda, genes[later]) != agent:
                later += 1
            if later >= count or genes[LEAD * count + genes[later]] != lead:
                continue
        recipe = genes[RECIPE * count + (job if is_last else genes[later])]
        last = jobs.part_start[recipe + 1] - 1
        for part in range(
            last if is_last else jobs.part_start[recipe], last + 1 if is_last else last
        ):
            step, purpose = jobs.part_step[part], jobs.part_purpose[part]
            if diary.value[purpose >> 1] != purpose & 1 and not perform(
                steps, roads, diary, step, purpose >> 1 if step < 0 else -1
            ):
                return False
    return True


def _refill(roads: Roads, jobs: Jobs, diary: Diary, agenda: Agenda, job: int) -> int:
    """At the station that the agenda names, or else at the nearest."""
    variable = agenda.genes[REFILL * jobs.size + job]
    station = agenda.genes[STATION * jobs.size + job]
    first, last = jobs.refill_start[variable], jobs.refill_start[variable + 1]
    if station >= 0:
        return int(jobs.refill_step[first + station % (last - first)])
    nearest, least = first, NEVER
    for refill in range(first, last):
        place, distance = jobs.refill_place[refill], 0.0
        if place >= 0:
            distance = roads.distance[roads.row[place] + diary.whereabouts[roads.agent[place]]]
        if distance < least:
            nearest, least = refill, distance
    return int(jobs.refill_step[nearest])
