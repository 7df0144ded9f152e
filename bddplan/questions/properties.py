"""`bddplan test`: the checks of one problem that speak of its reachable states."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from bddplan.errors import UnsupportedError
from bddplan.events import Answered, Provisional, Report, Stage
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.lifted import Problem
from bddplan.pddl.properties import Property, WrittenCheck, read_premises, read_properties
from bddplan.pddl.reader import read_problem
from bddplan.planning.pipeline import cheapest_plan
from bddplan.planning.ranges import Lowering
from bddplan.properties import vacuity
from bddplan.properties.causes import explained
from bddplan.properties.findings import Findings
from bddplan.properties.pipeline import settle
from bddplan.properties.verdicts import verdict_of
from bddplan.questions.plan import one_plan
from bddplan.results import Outcome, Result
from bddplan.results.properties import Verdict
from bddplan.stages.inquiry import Inquiry
from bddplan.stages.run import Run
from bddplan.worker.requests import Brief, Examine, Solve

# Once every check has its verdict, the causes get this long, or as long as the verdicts took.
EXPLAINING_SECONDS = 3.0
DONE = Outcome(status="solved")


class _Read(NamedTuple):
    properties: list[Property]
    doubts: list[vacuity.Doubt]


def examine(brief: Brief, report: Report, request: Examine) -> Outcome:
    """Each verdict is reported with its check's number, and again whenever more is known."""
    run = Run(brief.options.resolved(), report)
    report(Stage("parse"))
    dialect = Dialect(True, True, run.options.sequential, any_metric=True)
    task = brief.task
    problem = task if isinstance(task, Problem) else read_problem(*task, run.warn, dialect)
    checks = _read_checks(run, problem, request.checks)
    wanted = [sought for check in checks.values() for sought in check.properties]
    probes = [x for check in checks.values() for doubt in check.doubts for x in doubt.probes]
    findings, told = Findings(run, problem, wanted, probes), dict[int, Verdict | None]()

    def tell() -> None:
        for number, (properties, doubts) in checks.items():
            verdict = verdict_of(findings, properties)
            if verdict:
                verdict = replace(verdict, vacuity=vacuity.confirmed(doubts, findings.known))
            if verdict != told.get(number):
                told[number] = verdict
                report(Answered(number, Verdict(status="timeout") if verdict is None else verdict))

    def unexplained() -> dict[int, Verdict]:
        failed = {n: x for n, x in told.items() if x is not None and x.holds is False}
        return {number: verdict for number, verdict in failed.items() if verdict.trace is None}

    def finish() -> None:
        report(Provisional(DONE, max(EXPLAINING_SECONDS, run.seconds) if unexplained() else 0))

    findings.on_news = tell
    settle(findings, shortest_plan, finish)
    tell()
    if failed := unexplained():
        finish()
        report(Stage("explain"))
    for number, verdict in failed.items():
        report(Answered(number, explained(findings, checks[number].properties, verdict)))
    return DONE


def shortest_plan(inquiry: Inquiry) -> Result:
    """Where there is none, it does not say why."""
    if inquiry.problem.is_timed:
        return one_plan(inquiry, Solve(causes=False))
    answer = cheapest_plan(inquiry, Solve(), alone=True)
    assert not isinstance(answer, Lowering), "each step costs 1"
    return answer.result


def _read_checks(run: Run, problem: Problem, checks: Sequence[WrittenCheck]) -> dict[int, _Read]:
    read, is_stuck = {}, vacuity.is_stuck(problem)
    for number, check in enumerate(checks):
        try:
            properties = read_properties(problem, check, run.warn)
        except UnsupportedError as refusal:
            run.report(Answered(number, Verdict(status="unsupported", message=str(refusal))))
            continue
        is_idle = is_stuck and check.kind != "reachable"
        doubts = [vacuity.NO_START] * bool(problem.constraints or problem.start.constraints)
        doubts += [vacuity.Doubt((), "no action applies at the start")] * is_idle
        if check.kind in ("always", "never"):
            premises = read_premises(problem, check) if check.kind == "always" else []
            doubts += vacuity.doubts(problem, properties[0], premises)
        read[number] = _Read(properties, doubts)
    return read
