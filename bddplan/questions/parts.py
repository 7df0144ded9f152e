"""One plan for a problem with very many instances, by way of smaller problems.

Guessed parts give plans, and prove nothing. Then the usual solver gets the smallest problem that
the checker accepts in place of the whole.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan import checker
from bddplan.claims import FalseClaimError, Helpful, Surplus
from bddplan.errors import PlannerError, RefutedError
from bddplan.events import Event, Improved, Provisional
from bddplan.narrowing.classes import Census, interchangeable, surplus_for
from bddplan.narrowing.parts import ever_larger
from bddplan.narrowing.relevance import helpful_instances
from bddplan.narrowing.restricting import restricted, without_surplus
from bddplan.narrowing.sizes import instances_in
from bddplan.pddl.lifted import Problem, atom_from
from bddplan.pddl.plans import Step
from bddplan.planning.entrants import head_start
from bddplan.planning.guesses import search_part
from bddplan.results import Plan, Result
from bddplan.stages.grounding import announce_grounding
from bddplan.stages.inquiry import Inquiry, Narrowed, Reading
from bddplan.stages.plans import validate
from bddplan.temporal.advances import Advances
from bddplan.transforms.signs import Signs

# About what an instance takes before any search can begin: a classical one, and any other.
CLASSICAL_SECONDS, OTHER_SECONDS = 1e-5, 1e-4
# A problem is large if that comes to so many seconds, and out of reach if to so many.
LARGE_SECONDS, HOPELESS_SECONDS = 2.0, 100.0
# Until so many, the whole is about as quick to give a schedule, and gives better ones.
TIMED_SECONDS = 5.0
# Guesses get as long as grounding would take, or once there is a plan, this share of that.
IMPROVING_SHARE = 0.5
# A part is searched for this long, and for this share of the time that guessing has taken so far.
PART_SECONDS, PART_SHARE = 1.0, 0.5
# Schedules have stalled after this long without a better one, and after as long as it took so far.
STALL_SECONDS = 5.0
# A classical problem is left to the search on schemas unless some class has so many objects.
LARGE_CLASS = 20


def through_parts(whole: Inquiry, solve: Callable[[Inquiry], Result]) -> Result:
    """`solve` is the usual way to an answer."""
    problem = replace(whole.problem, goal=whole.goal.condition)
    seconds = _seconds_to_ground(whole, problem)
    if seconds < LARGE_SECONDS or not _may_narrow(whole, problem):
        return solve(whole)
    best = _Best(whole)
    heard = Inquiry(Reading(replace(whole.run, report=best.hear_all), whole.problem), whole.goal)
    if (answer := head_start(heard)) is not None:
        return best.improve(answer)
    announce_grounding(whole.reading)
    best.began, helpful = time.monotonic(), helpful_instances(problem)
    if _is_exact(problem):
        seconds = _seconds_to_ground(whole, restricted(problem, helpful.restrictions))
    is_large = seconds >= (TIMED_SECONDS if problem.is_timed else LARGE_SECONDS)
    surplus = _guess(best, problem, helpful, seconds) if is_large else None
    if best.plan and best.plan.cost > 0 and (whole.options.quick or _is_hopeless(whole, seconds)):
        return best.improve(Result(status="solved", plan=best.plan, goal=whole.goal.text))
    return best.improve(solve(_in_place_of(best, problem, helpful, surplus)))


class _Best:
    """The best plan of any part. It hears of each, and checks it on the problem as written."""

    def __init__(self, whole: Inquiry) -> None:
        self.whole, self.began = whole, time.monotonic()
        self.plan: Plan | None = None
        self.found_after = 0.0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    def hear_plans(self, event: Event) -> None:
        """The report for a guessed part, whose bounds and warnings say nothing of the whole."""
        if isinstance(event, Improved) and (not self.plan or event.plan.cost < self.plan.cost):
            plan = self._checked(event.plan)
            self.plan, self.found_after = replace(plan, lower_bound=0), self.seconds
            # Any other run gives an optimal plan or none, also at a limit.
            if self.whole.options.improves or self.whole.problem.is_timed:
                self.whole.run.report(event._replace(plan=plan))

    def hear_all(self, event: Event) -> None:
        if isinstance(event, Improved):
            self.hear_plans(event)
        elif isinstance(event, Provisional) and isinstance(event.outcome, Result):
            self.whole.run.report(event._replace(outcome=self.improve(event.outcome)))
        else:
            self.whole.run.report(event)

    def improve(self, result: Result) -> Result:
        """With the better of its plan and the best one, and with its bound."""
        found, best = result.plan and self._checked(result.plan), self.plan
        if best and found is None:
            raise RefutedError("a search has found no plan, where a part has a checked one")
        if found is None:
            return result
        plan = best if best and best.cost < found.cost else found
        bound = found.cost if found.lower_bound is None else found.lower_bound
        if bound > plan.cost:
            raise RefutedError("a search has proved a bound above the cost of a checked plan")
        if bound < plan.cost:
            return replace(result, plan=replace(plan, lower_bound=bound), lower_bound=bound)
        plan = replace(plan, lower_bound=None)
        return replace(result, plan=plan, lower_bound=None, verified=bool(result.verified))

    def _checked(self, plan: Plan) -> Plan:
        """Where `:vars` leave a choice, the whole problem may have a cheaper one."""
        verdict = validate(self.whole, _steps_of(plan))
        if verdict.cost is None or verdict.cost > plan.cost:
            fault = verdict.message or f"it costs {verdict.cost}, not {plan.cost}"
            raise PlannerError(f"the plan for a part of the task failed its check: {fault}")
        if verdict.cost < plan.cost:
            return replace(plan, cost=verdict.cost, metric=verdict.metric)
        return plan


def _steps_of(plan: Plan) -> list[Step]:
    steps = [Step(atom_from(step)) for step in plan.steps]
    if plan.times is None or plan.durations is None:
        return steps
    return [
        step._replace(time=Fraction(start), duration=None if lasts is None else Fraction(lasts))
        for step, start, lasts in zip(steps, plan.times, plan.durations, strict=True)
    ]


def _guess(best: _Best, problem: Problem, helpful: Helpful, seconds: float) -> Surplus | None:
    """Searches ever larger parts, until a plan shows that most objects are not needed."""
    whole, census = best.whole, Census(problem)
    classes, options = interchangeable(census), whole.options
    if whole.is_classical and all(len(members) < LARGE_CLASS for members in classes):
        return None
    run = whole.run.aside(quick=options.quick, anytime=not options.quick)
    run = replace(run, report=best.hear_plans)
    for part in ever_larger(census, classes, helpful.restrictions):
        allowed = seconds * (IMPROVING_SHARE if best.plan else 1)
        if best.seconds + (grounding := _seconds_to_ground(whole, part)) > allowed:
            break
        searching = PART_SECONDS + PART_SHARE * best.seconds
        _search(Inquiry(Reading(run, part), whole.goal), grounding + searching)
        if best.plan:
            stalled = best.seconds - best.found_after > max(STALL_SECONDS, best.found_after)
            is_enough = options.quick or (stalled and _is_hopeless(whole, seconds))
            surplus = _surplus(whole, problem, classes, Fraction(best.plan.cost))
            if surplus or is_enough or whole.is_classical:
                return surplus
    return None


def _is_hopeless(whole: Inquiry, seconds: float) -> bool:
    """A default run gives a schedule without a proof, so it need not wait for such grounding."""
    return whole.problem.is_timed and not whole.options.improves and seconds > HOPELESS_SECONDS


def _search(part: Inquiry, seconds: float) -> None:
    if part.problem.is_timed:
        from bddplan.temporal.scheduling import Scheduler

        Scheduler(part.problem, part.goal, part.options, part.run.report).run(seconds)
    else:
        search_part(part, seconds)


def _surplus(
    whole: Inquiry, problem: Problem, classes: Sequence[Sequence[str]], cost: Fraction
) -> Surplus | None:
    if problem.is_timed or not _is_exact(problem):
        return None
    return surplus_for(problem, classes, cost, whole.options.shortest)


def _in_place_of(
    best: _Best, problem: Problem, helpful: Helpful, surplus: Surplus | None
) -> Inquiry:
    """The whole, unless the checker agrees that a smaller problem has as cheap a plan."""
    whole = best.whole
    run = replace(whole.run, report=best.hear_all)
    if _is_exact(problem) and (surplus or any(helpful.restrictions)):
        try:
            subject = checker.narrowed(whole.question, helpful, surplus)
        except FalseClaimError as fault:
            checker.Audit(run.warn).reject(surplus or helpful, fault)
        else:
            fewer = [without_surplus(problem, surplus)] if surplus else []
            smaller = restricted(problem, helpful.restrictions, *fewer)
            return Inquiry(Reading(run, smaller), whole.goal, narrowed=Narrowed(whole, subject))
    return Inquiry(Reading(run, whole.problem), whole.goal) if best.plan else whole


def _seconds_to_ground(whole: Inquiry, problem: Problem) -> float:
    each = CLASSICAL_SECONDS if whole.is_classical else OTHER_SECONDS
    return each * min(instances_in(problem), 10**100)


def _may_narrow(whole: Inquiry, problem: Problem) -> bool:
    """The plans of parts are reported with the bound zero, so that must be one."""
    if problem.events or problem.start.unknown or problem.predicates.keys() & problem.functions:
        return False
    if problem.is_timed and not Advances(problem, whole.options.shortest).is_monotone:
        return False
    return whole.options.shortest or Signs(problem).no_step_lowers_the_metric()


def _is_exact(problem: Problem) -> bool:
    """Where the states on the way are judged, or time passes by itself, any step may matter."""
    return not (problem.timeline or problem.constraints or problem.all_preferences)
