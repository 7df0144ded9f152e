"""Tries the ways to settle properties, from the quickest on, until none is open."""

import contextlib
from collections.abc import Callable

from bddplan import checker
from bddplan.errors import UnsupportedError
from bddplan.events import Provisional, Stage
from bddplan.lifted.counting import is_too_wide
from bddplan.pddl.lifted import Problem
from bddplan.properties.findings import Findings, Ruling
from bddplan.properties.listing import list_states
from bddplan.properties.planning import PlanFinder, plan_for_all
from bddplan.properties.sets import StateSets, is_classical
from bddplan.results import Outcome
from bddplan.semantics.traces import Trace, sighting
from bddplan.stages.budget import Effort, OutOfTimeError
from bddplan.task import INFINITE
from bddplan.transforms.properties import has_outcomes, without_preferences

# Processor seconds for a listing before all else, and for one where there are no sets of states.
FIRST_LISTING_SECONDS, LISTING_SECONDS = 0.15, 1.5
# The seconds for the forward pass and for induction, before each goal gets searches of its own.
FORWARD_SECONDS, INDUCTION_SECONDS = 1.0, 3.0
# Induction gets this share of that where the mutexes have had their turn.
CLASSICAL_SHARE = 0.2
# Schedules may be infinitely many. Without a time limit, a task with overlap gets this long.
OVERLAP_SECONDS = 30
NO_END = f"no schedule and no proof has settled it in {OVERLAP_SECONDS} s; --time-limit gives more"
NO_STEPS = Trace(())
NO_OVERLAP = "unsupported: 'recoverable' where actions may overlap"
NO_UNCERTAINTY = "unsupported: oneof or an unknown start, where actions may overlap"


def settle(findings: Findings, planner: PlanFinder, finish: Callable[[], None]) -> None:
    """`finish` ends the worker, where nothing else can stop a search that is no longer needed."""
    problem = without_preferences(findings.problem)
    findings.run.report(Stage("search"))
    if problem.is_timed:
        _settle_with_overlap(findings, planner, finish)
        return
    _to_the_end(findings, _briefly(findings, problem), planner, finish)


def _briefly(findings: Findings, problem: Problem) -> StateSets | None:
    """The ways that have a budget. Returns the forward pass, if one has begun."""
    _by_listing(findings, FIRST_LISTING_SECONDS)
    sets = StateSets(findings, problem) if _suits_sets(findings, problem) else None
    if sets:
        sets.exclude()
        sets.search(FORWARD_SECONDS if sets.is_narrow else 0)
    _by_induction(findings, INDUCTION_SECONDS * (CLASSICAL_SHARE if sets else 1))
    if not sets:
        _by_listing(findings, LISTING_SECONDS)
    return sets


def _to_the_end(
    findings: Findings, sets: StateSets | None, planner: PlanFinder, finish: Callable[[], None]
) -> None:
    # No search for a plan takes outcomes together with numbers, events or constraints.
    if not has_outcomes(findings.problem) or (sets and all(map(is_classical, findings.open()))):
        _by_plans(findings, planner, finish)
    if sets:
        sets.search(INFINITE)
    if findings.open():
        list_states(findings, lambda: None, also_optional=False)


def _suits_sets(findings: Findings, problem: Problem) -> bool:
    """Only a dead end is worth grounding a task that the search on schemas would be left with."""
    wanted = list(filter(is_classical, findings.open()))
    if problem.extensions or not wanted:
        return False
    return all(x.kind == "recoverable" for x in wanted) or not is_too_wide(problem)


def _by_listing(findings: Findings, seconds: float) -> None:
    with contextlib.suppress(OutOfTimeError):
        if findings.open():
            list_states(findings, Effort(seconds).tick)


def _settle_with_overlap(
    findings: Findings, planner: PlanFinder, finish: Callable[[], None]
) -> None:
    problem = findings.problem
    advice = "; --sequential runs them one at a time" * (not problem.timeline)
    findings.give_up([x for x in findings.open() if x.kind == "recoverable"], NO_OVERLAP + advice)
    if not problem.start.unknown:
        findings.saw({x: NO_STEPS for x in findings.open() if sighting(problem, x, NO_STEPS)})
    _by_induction(findings, INDUCTION_SECONDS)
    if has_outcomes(problem) or problem.start.unknown:
        findings.give_up(findings.open(), NO_UNCERTAINTY + advice)
    if findings.open() and findings.run.options.time_limit is None:
        findings.run.report(Provisional(Outcome(status="timeout", message=NO_END), OVERLAP_SECONDS))
    _without_time(findings, planner)
    _by_plans(findings, planner, finish)


def _without_time(findings: Findings, planner: PlanFinder) -> None:
    """A state that is out of reach even there is on no schedule. Any other may be on none."""
    if not findings.open() or not (untimed := checker.without_time(findings.problem)):
        return
    counterparts = {sought: untimed.counterpart(sought) for sought in findings.open(True)}
    wanted = [counterparts[sought] for sought in findings.open()]
    loose = Findings(
        findings.run, untimed.problem, wanted, [*counterparts.values()], any_trace=True
    )

    def carry_over() -> None:
        for sought, counterpart in counterparts.items():
            findings.known.pop(sought, None)
            if (found := loose.known.get(counterpart)) and found.seen is None:
                findings.known[sought] = found
        findings.on_news()

    loose.on_news = carry_over
    sets = _briefly(loose, untimed.problem)
    # With numbers, it may have infinitely many states, which no schedule need have.
    if sets and all(map(is_classical, loose.open())):
        _to_the_end(loose, sets, planner, lambda: None)


def _by_induction(findings: Findings, seconds: float) -> None:
    """The checker is the one to try. What it has accepted before may help."""
    if not any(sought.kind in ("always", "never") for sought in findings.open()):
        return
    refuted = {sought for sought, found in findings.known.items() if found.seen}
    guesses = [x for x in [*findings.known, *findings.open()] if x not in refuted]
    with contextlib.suppress(OutOfTimeError):
        proved = checker.inductive(findings.problem, guesses, Effort(seconds).tick)
        is_verified = findings.run.options.verify != "never"
        findings.known |= {guesses[number]: Ruling(None, is_verified) for number in proved}
        findings.on_news()


def _by_plans(findings: Findings, planner: PlanFinder, finish: Callable[[], None]) -> None:
    try:
        plan_for_all(findings, planner, finish)
    except UnsupportedError as refusal:
        findings.give_up([x for x in findings.open() if x.kind != "recoverable"], str(refusal))
