"""The search on schemas as an entrant, which also says when grounding is worth beginning."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from math import ceil, inf

from bddplan.errors import RefutedError
from bddplan.events import Event, Stage, Suspected, Warned
from bddplan.grounding.sizes import largest_schema
from bddplan.lifted.counting import Count
from bddplan.lifted.spaces import analyse
from bddplan.lifted.task import LiftedTask, lifted_task, suits
from bddplan.lifted.team import Team
from bddplan.planning.few_states import EXPLAINING_SECONDS
from bddplan.planning.widths import Width
from bddplan.portfolio.race import Race
from bddplan.portfolio.setting import DEFAULT_MEMORY
from bddplan.proofs import Question
from bddplan.proving.prover import Prover
from bddplan.proving.verifying import LARGER_BUDGET, OPTIMAL_BUDGET, certified, within_budget
from bddplan.results import Plan, Result
from bddplan.stages.budget import Budget
from bddplan.stages.inquiry import Inquiry
from bddplan.stages.plans import plan_of

# Grounding waits for this much search for each instance, or for more if any plan is an answer. It
# begins only if each can have so many bytes.
WAITING_SECONDS, IMPROVING_SECONDS, INSTANCE_BYTES = 3e-6, 1e-5, 1_000
# For so many it does not wait.
PROMPT_INSTANCES = 100_000
# Counting has this much effort to itself, and then this share of the search's.
FIRST_COUNTING_SECONDS, COUNTING_SHARE = 0.1, 0.5
# The analysis may look at so many rows of tables for each instance.
ANALYSIS_WORK = 2
# The searches' share of the memory. Their arrays grow by half at a time.
MEMORY_SHARE, SHARE_BESIDE_GROUNDING = 0.5, 0.15


def steps(inquiry: Inquiry, race: Race, width: Width, certify: bool) -> Iterator[float]:
    """They count the instances, in turns with the search if those are many."""
    question = Question(inquiry.problem, inquiry.goal.condition, inquiry.options.shortest)
    task = lifted_task(question) if suits(question) else None
    if task is None:
        return
    memory = inquiry.options.memory_limit or DEFAULT_MEMORY
    count, searching = Count(task), _search(inquiry, race, task, width, certify)
    counting, credit, waited = count.steps(), FIRST_COUNTING_SECONDS, 0.0
    each = IMPROVING_SECONDS if inquiry.options.improves else WAITING_SECONDS
    while True:
        patience = PROMPT_INSTANCES + waited / each
        is_affordable = count.instances <= min(patience, memory / INSTANCE_BYTES)
        if credit > 0 and is_affordable and not count.is_complete:
            credit -= (effort := next(counting, 0.0))
            width.instances, width.is_counted = count.instances, count.is_complete
        else:
            width.may_ground |= count.is_complete and is_affordable
            if (searched := next(searching, None)) is None:
                return
            credit = min(credit, 0) + COUNTING_SHARE * (effort := searched)
            waited += searched
        yield effort


def _search(
    inquiry: Inquiry, race: Race, task: LiftedTask, width: Width, certify: bool
) -> Iterator[float]:
    options, offered, plan = inquiry.options, None, None
    if not width.may_ground:
        inquiry.run.report(Stage("search"))
        if remark := largest_schema(inquiry.problem):
            inquiry.run.report(Suspected(remark))
    work = inf if not width.is_counted else ANALYSIS_WORK * width.instances
    memory = options.memory_limit or DEFAULT_MEMORY
    team = Team(task, analyse(task, work), options.improves, int(MEMORY_SHARE * memory))
    for effort in team.steps():
        if width.may_ground:
            team.memory = int(SHARE_BESIDE_GROUNDING * memory)
        is_news = team.plan is not offered and (options.improves or team.is_decided)
        if is_news and (offered := team.plan) is not None:
            plan = plan_of(inquiry, offered, team.upper * task.unit)
            if options.improves:
                race.offer(plan)
        if team.is_decided:
            best = min(filter(None, [race.best, plan]), key=lambda each: each.cost, default=None)
            answer = _verified(inquiry, race, width, best, team, certify)
            race.settle(answer, 0 if answer.plan else EXPLAINING_SECONDS)
            return
        race.prove(team.bound * task.unit)
        if race.best:
            team.upper = min(team.upper, ceil(race.ceiling / task.unit))
            is_enough = options.accepts(Fraction(race.best.cost), race.bound)
            if is_enough and not (result := race.result(race.best)).optimal:
                race.settle(result)
        yield effort


def _verified(
    inquiry: Inquiry, race: Race, width: Width, plan: Plan | None, team: Team, certify: bool
) -> Result:
    def report(event: Event) -> None:
        if not race.is_over():
            inquiry.run.report(event)

    def check(budget: Budget) -> Result:
        Prover(inquiry, budget).check(proof := team.proof(), cost)
        return certified(inquiry, result, proof) if certify else result

    result, cost = inquiry.no_plan(), None
    if plan:
        result = Result(status="solved", plan=plan, goal=inquiry.goal.text)
        cost = Fraction(plan.cost)
    terms = OPTIMAL_BUDGET if plan and inquiry.options.quick else LARGER_BUDGET
    try:
        return within_budget(replace(inquiry.run, report=report), result, check, terms)
    except RefutedError as fault:
        if width.may_ground:  # Beside a lead, the race ends a failed entrant without a word.
            report(Warned(f"warning: {fault}. The search on schemas is left out"))
        raise
