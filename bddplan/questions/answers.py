"""Hands each request to the stages and solvers that answer it."""

from collections.abc import Callable
from dataclasses import replace

from bddplan import checker
from bddplan.errors import UnsupportedError, UsageError
from bddplan.events import Report, Stage
from bddplan.options import Options
from bddplan.pddl.files import load
from bddplan.pddl.lifted import NUMBERS
from bddplan.pddl.plans import read_plan
from bddplan.planning.floor import report_floor
from bddplan.questions.plan import one_plan
from bddplan.results import Outcome
from bddplan.stages.inquiry import Inquiry, Reading, ask, ask_each, read, refuse_time
from bddplan.stages.plans import validate
from bddplan.stages.rewriting import rewrite
from bddplan.stages.run import Run
from bddplan.worker.requests import (
    Brief,
    Chart,
    Check,
    Compare,
    CountPlans,
    Enumerate,
    Examine,
    Explain,
    Explore,
    FindPolicy,
    From,
    Goals,
    Label,
    Question,
    Sample,
    Solve,
    Validate,
    Verify,
    load_goals,
)


class Planner:
    """Reports plans and progress as they come, and returns the outcome, without statistics.

    A solver that only some requests need is loaded for those, as start-up counts.
    """

    def __init__(self, brief: Brief, report: Report) -> None:
        self._brief, self._report = brief, report
        self._readings: dict[Options, Reading] = {}
        # These keep their layers from one request to the next.
        self._many_goals: Callable[[list[Inquiry], Solve], Outcome] | None = None
        self._from_state: Callable[[From], Outcome] | None = None

    def answer(self, request: Question) -> Outcome:
        match request:
            case Verify():
                return self._verify(request)
            case Check():
                from bddplan.questions.check import review

                return review(self._brief, self._report)
            case Examine():
                from bddplan.questions.properties import examine

                return examine(self._brief, self._report, request)
            case Compare():
                from bddplan.questions.versions import compare

                return compare(self._brief, self._report, request)
            case Chart():
                from bddplan.questions.chart import charted

                reading = read(self._brief, self._report, self._brief.options.conformant)
                return charted(ask(reading, request.goals), request)
            case Solve() if request.is_what_if and self._brief.options.conformant:
                raise UsageError("--conformant goes with none of --avoid, --use and --start-from")
            case FindPolicy():
                return self._under_uncertainty(request)
            case _ if self._brief.options.conformant:
                return self._under_uncertainty(request)
            case Solve():
                return self._solve(request)
            case Validate():
                return self._validate(request)
            case Explain():
                from bddplan.questions.reasons import explain_plan

                inquiry = ask(self._reading(), request.goals)
                return explain_plan(inquiry, read_plan(load(request.plan, "plan")))
            case From():
                from bddplan.distances.oracle import Oracles

                self._from_state = self._from_state or Oracles(self._reading()).answer
                return self._from_state(request)
            case Label():
                from bddplan.distances.labelling import label

                return label(_about_states(self._reading(), request.goals), request)
            case Explore():
                from bddplan.questions.explore import explore

                reading = self._reading(shortest=True)  # It counts steps, whatever the metric.
                return explore(_about_paths(reading, request.goals), request.dot)
            case Enumerate() | Sample() | CountPlans():
                from bddplan.questions.many_plans import all_plans

                report_floor(reading := self._reading())
                return all_plans(_about_paths(reading, request.goals), request)

    def _reading(self, shortest: bool = False) -> Reading:
        """Requests with the same options share their reading and grounding."""
        options = replace(self._brief.options, shortest=shortest or self._brief.options.shortest)
        if options not in self._readings:
            self._readings[options] = read(self._brief._replace(options=options), self._report)
        return self._readings[options]

    def _solve(self, request: Solve) -> Outcome:
        report_floor(reading := self._reading())
        _check_chart(reading, request)
        inquiries, problem = ask_each(reading, request.goals), reading.problem
        if request.certify and len(inquiries) > 1:
            raise UsageError("a certificate is for one goal")
        if request.is_what_if:
            from bddplan.questions.what_if import what_if

            return what_if(inquiries, request)
        has_layers = not (problem.is_timed or problem.all_preferences)
        if len(inquiries) == 1 and not (request.keep_layers and has_layers):
            return one_plan(inquiries[0], request)
        from bddplan.questions.goals import ManyGoals

        self._many_goals = self._many_goals or ManyGoals(reading).solve
        return self._many_goals(inquiries, request)

    def _validate(self, request: Validate) -> Outcome:
        from bddplan.pddl.policies import is_policy

        given = load(request.plan, "plan")
        if request.may_be_policy and (request.guarantee is not None or is_policy(given)):
            return self._under_uncertainty(request)
        try:
            reading = self._reading()
        except UnsupportedError:
            # Without any step or rule, a file is a policy if the task needs one.
            if read_plan(given):
                raise
            return self._under_uncertainty(request)
        inquiry = ask(reading, request.goals)
        self._report(Stage("validate"))
        return validate(inquiry, read_plan(given))

    def _verify(self, request: Verify) -> Outcome:
        run, given = (
            Run(self._brief.options, self._report),
            load(request.certificate, "certificate"),
        )
        run.report(Stage("verify"))
        goals = load_goals(request.goals)
        return checker.judge(
            self._brief.task, given, run.options, goals, run.engine, run.warn, request.restriction
        )

    def _under_uncertainty(self, request: Question) -> Outcome:
        from bddplan.questions.uncertain import answer

        _check_chart(reading := read(self._brief, self._report, uncertain=True), request)
        return answer(ask(reading, request.goals), request)


def _check_chart(reading: Reading, request: Question) -> None:
    if isinstance(request, Solve) and request.chart:
        from bddplan.questions.chart import objects_for

        objects_for(reading.problem, request.chart)


def _about_states(reading: Reading, goals: Goals) -> Inquiry:
    """The goal has a say in which numbers only count the cost, and are no part of a state."""
    inquiry = ask(reading, goals)
    if goals and NUMBERS in reading.problem.extensions:
        problem = replace(reading.problem, goal=inquiry.goal.condition)
        return Inquiry(Reading(reading.run, problem), inquiry.goal)
    return inquiry


def _about_paths(reading: Reading, goals: Goals) -> Inquiry:
    inquiry = _about_states(reading, goals)
    refuse_time(inquiry.problem, "count, explore, --plans and --sample")
    return rewrite(inquiry)
