"""Runs the checks of files of properties, one problem after the other."""

import math
import os
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from bddplan.batch.property_files import COSTS, PLANS, Suite, property_files, read_property_file
from bddplan.errors import UnsupportedError, UsageError
from bddplan.events import Answered
from bddplan.options import Options, checked_options
from bddplan.pddl.files import Input
from bddplan.pddl.properties import WrittenCheck
from bddplan.results import LIMITS, Cost, Outcome, Plan, Result, Validation, cost_text
from bddplan.results.properties import Verdict, Verdicts
from bddplan.worker.ledger import unverified
from bddplan.worker.replies import as_kind
from bddplan.worker.requests import Examine, Question, Solve, Validate
from bddplan.worker.supervisor import Listener, Reply, Supervisor

# Where other checks wait, the cost first gets only this share of the time.
FIRST_SHARE = 0.2
PathLike = str | os.PathLike[str]


def test(
    files: PathLike | Sequence[PathLike],
    options: Options | None = None,
    *,
    progress: Listener | None = None,
) -> Verdicts:
    """Check files of properties, or those in folders. The limits hold for each problem."""
    paths = [files] if isinstance(files, str | os.PathLike) else list(files)
    if not paths:
        raise UsageError("expected a file of properties")
    suites = [
        x for path in property_files(list(map(Path, paths))) for x in read_property_file(path)
    ]
    options = checked_options(options)
    return Verdicts(tuple(x for suite in suites for x in run_suite(suite, options, progress)))


# pytest would take it for a test of the module that imports it.
test.__test__ = False  # type: ignore[attr-defined]


def run_suite(suite: Suite, options: Options, progress: Listener | None) -> list[Verdict]:
    """In the order of the checks."""
    if options.improves or options.conformant or options.brave:
        raise UsageError("a test goes with none of quick, anytime, gap, brave and conformant")
    first, second = suite.domain or suite.problem, suite.problem if suite.domain else None
    with (
        closing(Supervisor(first, second, options)) as exact,
        closing(Supervisor(first, second, replace(options, anytime=True))) as improving,
    ):
        verdicts = _Runner(exact, improving, options, progress).verdicts(suite.checks)
    return [named(x, check, suite) for x, check in zip(verdicts, suite.checks, strict=True)]


def named(verdict: Verdict, check: WrittenCheck, suite: Suite) -> Verdict:
    idle = f"{check.place}: warning: in {suite.name}, this holds only because {verdict.vacuity}"
    return replace(
        verdict,
        name=check.name,
        kind=check.kind,
        place=check.place,
        problem=suite.name,
        path=str(suite.problem),
        warnings=(*dict.fromkeys(verdict.warnings), *[idle] * bool(verdict.vacuity)),
    )


class _Runner:
    """Its questions share one time limit. A limit that ends one leaves the others their turn."""

    def __init__(
        self, exact: Supervisor, improving: Supervisor, options: Options, progress: Listener | None
    ) -> None:
        self._exact, self._improving = exact, improving
        self._options, self._progress = options, progress
        self._end = time.monotonic() + (options.time_limit or math.inf)

    def verdicts(self, checks: Sequence[WrittenCheck]) -> list[Verdict]:
        plans = {n: self._of_plan(x) for n, x in enumerate(checks) if x.kind in PLANS}
        states = {n: x for n, x in enumerate(checks) if x.kind not in (*PLANS, *COSTS)}
        costs = {n: x for n, x in enumerate(checks) if x.kind in COSTS}
        best = (
            self._best(costs.values(), FIRST_SHARE if states else 1)
            if costs
            else Result(status="solved")
        )
        is_due = bool(states) and any(_of_cost(x, best).status == "timeout" for x in costs.values())
        found = self._of_states(list(states.values()), 0.5 if is_due else 1) if states else []
        best = self._best(costs.values(), 1) if is_due else best
        verdicts = plans | dict(zip(states, found, strict=True))
        verdicts |= {number: _of_cost(check, best) for number, check in costs.items()}
        return [verdicts[number] for number in range(len(checks))]

    def _ask(self, question: Question, share: float, improves: bool = False) -> Iterator[Reply]:
        """What bddplan does not take leaves a check open. Other errors are raised."""
        supervisor = self._improving if improves else self._exact
        (self._exact if improves else self._improving).close()  # One memory limit is for both.
        seconds = share * (self._end - time.monotonic())
        try:
            yield from supervisor.ask(question, self._progress, max(seconds, 0))
        except UnsupportedError as refusal:
            yield Outcome(status="unsupported", message=str(refusal))

    def _best(self, checks: Collection[WrittenCheck], share: float) -> Result:
        """Where all are `max-cost`, any plan that is cheap enough will do."""
        improves = all(check.kind == "max-cost" for check in checks)
        for reply in self._ask(Solve(), share, improves):
            if improves and isinstance(reply, Plan):
                so_far = Result(status="solved", plan=reply, lower_bound=reply.lower_bound)
                if all(_of_cost(check, so_far) for check in checks):
                    self._improving.close()
                    return so_far
        return as_kind(Result, reply)

    def _of_plan(self, check: WrittenCheck) -> Verdict:
        assert isinstance(check.value, Input)
        found = as_kind(Validation, list(self._ask(Validate((), check.value), 1))[-1])
        verdict = _left_open(found)
        if found.status != "solved":
            return verdict
        if found.valid == (check.kind == "valid"):
            return replace(verdict, holds=True, message=None, verified=True)
        message = f"{check.value.name} is valid" if found.valid else found.message
        return replace(
            verdict, holds=False, message=message, state=found.state, unmet=found.unmet or ()
        )

    def _of_states(self, checks: Sequence[WrittenCheck], share: float) -> list[Verdict]:
        *replies, ending = self._ask(Examine(tuple(checks)), share)
        assert isinstance(ending, Outcome)
        told = {x.number: x.result for x in replies if isinstance(x, Answered)}
        verdicts = []
        for verdict in map(told.get, range(len(checks))):
            if not isinstance(verdict, Verdict) or verdict.status in LIMITS:
                verdict = _left_open(ending)
            elif verdict.verified is False and ending.status in LIMITS:
                verdict = unverified(verdict, ending, self._options.verify == "always")
            verdicts.append(replace(verdict, warnings=ending.warnings))
        return verdicts


def _left_open(outcome: Outcome) -> Verdict:
    return Verdict(
        status=outcome.status,
        message=outcome.message,
        warnings=outcome.warnings,
        stats=outcome.stats,
    )


def _of_cost(check: WrittenCheck, best: Result) -> Verdict:
    """A plan that is not proved optimal, or a bound alone, may be enough to tell."""
    assert isinstance(check.value, Cost)
    wanted, plan, verdict = check.value, best.plan, replace(_left_open(best), limit=best.limit)
    decided = replace(
        verdict, status="solved", holds=False, verified=best.verified is True, plan=plan
    )
    if best.status == "unsolvable":
        return replace(decided, causes=best.causes, conflict=best.conflict, repairs=best.repairs)
    least = plan.cost if plan and plan.optimal else best.lower_bound
    if plan and check.kind == "max-cost" and plan.cost <= wanted:
        return replace(decided, holds=True, message=None, verified=True, limit=None)
    if plan and plan.cost == least == wanted:
        return replace(decided, holds=True)
    if (plan and plan.cost < wanted) or (least is not None and least > wanted):
        expected = f"{'more than' if check.kind == 'max-cost' else 'not'} {cost_text(wanted)}"
        message = f"{_cost_text(best.cost, least, wanted)}, {expected}"
        return replace(decided, message=message, trace=plan.steps if plan else None)
    if plan:
        between = f"between {cost_text(least or 0)} and {cost_text(plan.cost)}"
        return replace(verdict, status="timeout", message=f"the optimal cost is {between}")
    return verdict


def _cost_text(most: Cost | None, least: Cost | None, wanted: Cost) -> str:
    if most is not None and (most == least or most < wanted):
        return f"the optimal cost is {'at most ' * (most != least)}{cost_text(most)}"
    return f"the optimal cost is at least {cost_text(least or 0)}"
