"""Settles properties by the searches for a plan, with any state that settles one as the goal."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import takewhile

from bddplan import checker
from bddplan.claims import FalseClaimError
from bddplan.errors import PlannerError, RefutedError
from bddplan.events import Event, Improved, Provisional, Retracted, Spawned, Warned
from bddplan.pddl.lifted import ALWAYS, Goal, Problem, atom_from
from bddplan.pddl.plans import Step
from bddplan.pddl.properties import Property
from bddplan.properties.findings import Findings, Ruling
from bddplan.results import Plan, Result
from bddplan.semantics.traces import DEADLINES, Sighting, Trace, sighting
from bddplan.stages.inquiry import Inquiry, Reading
from bddplan.stages.run import Run
from bddplan.transforms.properties import LOOK, as_goal, with_looks

TOO_LATE = "unsupported: only a schedule that misses a deadline was found to show it"

PlanFinder = Callable[[Inquiry], Result]


def inquiry_for(problem: Problem, run: Run) -> Inquiry:
    """Its cheapest plan is a shortest one."""
    run = run.with_options(shortest=True, brave=bool(problem.start.unknown))
    return Inquiry(Reading(run, problem), Goal(problem.goal or ALWAYS, None))


def plan_for_all(findings: Findings, planner: PlanFinder, finish: Callable[[], None]) -> None:
    """A plan settles at least one property of a group, and where there is none, all are settled.

    What should be reachable comes first, as any plan will do for that. `finish` ends the worker. It
    is called if a search that races beside another has settled the last property.
    """
    for any_plan in (True, False):
        for is_goal in (False, True):
            while group := [
                sought
                for sought in findings.open()
                if sought.kind != "recoverable" and sought.is_goal == is_goal
                if findings.takes_any_trace(sought) == any_plan
            ]:
                _Round(findings, group, finish).run(planner, any_plan)


class _Round:
    def __init__(
        self, findings: Findings, group: Sequence[Property], finish: Callable[[], None]
    ) -> None:
        self._findings, self._group, self._finish = findings, group, finish

    def run(self, planner: PlanFinder, any_plan: bool) -> None:
        findings, options = self._findings, self._findings.run.options
        # A schedule's search improves its plan in any case, and stops once that has stalled.
        improves = not (any_plan or findings.problem.is_timed)
        options = replace(options, quick=any_plan, anytime=improves, gap=None)
        problem = as_goal(findings.problem, self._group)
        problem = problem if self._group[0].is_goal else with_looks(problem)
        inquiry = inquiry_for(problem, Run(options, self._listen, findings.run.began))
        try:
            checker.verify_as_goal(findings.problem, self._group, inquiry.problem)
        except FalseClaimError as error:
            raise RefutedError(f"a rewrite failed its check: {error}") from None
        result = planner(inquiry)
        settled = self._enter(result)
        if result.plan and not settled:
            self._search_in_time(planner, result.plan)
        elif result.plan and not result.optimal:
            findings.give_up(settled, "the search for a shorter trace has stalled")

    def _search_in_time(self, planner: PlanFinder, late_plan: Plan) -> None:
        """The plan has missed a deadline on its way, so one that meets them all is looked for.

        If there is none, nothing is proved: the state may still come before a deadline passes.
        """
        findings, problem = self._findings, self._findings.problem
        late = list(self._seen(_without_deadlines(problem), late_plan))
        made = with_looks(as_goal(problem, late))
        deadlines = [x for x in problem.constraints if x.kind in DEADLINES]
        made = replace(made, constraints=(*made.constraints, *deadlines))
        plan = planner(inquiry_for(made, findings.run.aside(quick=True, verify="never"))).plan
        findings.give_up(self._saw(plan, is_shortest=False) if plan else late, TOO_LATE)

    def _listen(self, event: Event) -> None:
        """Whatever is found on the way outlasts a limit."""
        findings = self._findings
        if isinstance(event, Spawned | Warned):
            findings.run.report(event)
        elif isinstance(event, Improved):
            self._saw(event.plan, is_shortest=False)
        elif isinstance(event, Provisional) and isinstance(event.outcome, Result):
            self._enter(event.outcome)
            if not findings.open() and (event.outcome.verified or event.outcome.plan):
                self._finish()
        elif isinstance(event, Retracted):
            findings.known = {x: y for x, y in findings.known.items() if x not in self._group}
            findings.on_news()

    def _enter(self, result: Result) -> list[Property]:
        if result.plan:
            return self._saw(result.plan, result.optimal)
        if any(found.seen for found in map(self._findings.known.get, self._group) if found):
            raise RefutedError("a search has found no plan, where another has a checked one")
        self._findings.known |= dict.fromkeys(self._group, Ruling(None, result.verified is True))
        self._findings.on_news()
        return []

    def _saw(self, plan: Plan, is_shortest: bool) -> list[Property]:
        findings, problem = self._findings, self._findings.problem
        seen = self._seen(problem, plan)
        if not (seen or self._seen(_without_deadlines(problem), plan)):
            raise PlannerError("a fault of the planner: a trace has failed its replay")
        findings.known |= {x: Ruling(state, None, is_shortest) for x, state in seen.items()}
        findings.on_news()
        return list(seen)

    def _seen(self, problem: Problem, plan: Plan) -> dict[Property, Sighting]:
        start = map(atom_from, plan.initial_state or ())
        trace = Trace(
            steps_of(plan, problem.is_timed), [x for x in start if x in problem.start.unknown]
        )
        return {x: state for x in self._group if (state := sighting(problem, x, trace))}


def _without_deadlines(problem: Problem) -> Problem:
    others = tuple(x for x in problem.constraints if x.kind not in DEADLINES)
    return replace(problem, constraints=others)


def steps_of(plan: Plan, is_timed: bool) -> list[Step]:
    """Without those that only look. Where a plan goes on after one, the rest does not count."""
    steps = [Step(atom_from(text)) for text in plan.steps]
    if not is_timed:
        return list(takewhile(_is_written, steps))
    timings = zip(steps, plan.starts or (), plan.durations or [None] * len(steps), strict=True)
    return [
        step._replace(time=Fraction(start), duration=None if lasts is None else Fraction(lasts))
        for step, start, lasts in timings
        if _is_written(step)
    ]


def _is_written(step: Step) -> bool:
    return not step.words[0].startswith(LOOK.predicate)
