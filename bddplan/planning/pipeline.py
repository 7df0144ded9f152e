"""The way from a problem to its cheapest plan. Each stage gives the next a frozen value."""

from dataclasses import replace
from typing import NamedTuple

from bddplan.errors import RefutedError, RewardError
from bddplan.events import Provisional, Stage
from bddplan.explicit.states import States
from bddplan.pddl.lifted import atom_from
from bddplan.planning.entrants import race_for
from bddplan.planning.events import require_sound_events
from bddplan.planning.ranges import Lowering, Searched, ground_unless_lowering, until_in_range
from bddplan.portfolio.members.pattern_astar import expect_a_search
from bddplan.portfolio.outcomes import Solved
from bddplan.portfolio.race import Race
from bddplan.portfolio.searches import ANY_PLAN_FIRST, exact_portfolio, improving_portfolio
from bddplan.portfolio.setting import Setting
from bddplan.proving.verifying import answer_again, verified
from bddplan.results import Plan, Result
from bddplan.stages.analysing import analyse
from bddplan.stages.grounding import Grounded
from bddplan.stages.inquiry import Inquiry
from bddplan.stages.plans import checked_plan
from bddplan.stages.rewriting import rewrite
from bddplan.symbolic.search import Search
from bddplan.task import FALSE, Path
from bddplan.worker.requests import Solve

# After a plan that is not proved optimal, its events are checked for this long, or for as long as
# the search took.
EVENT_SECONDS = 3.0


class Answer(NamedTuple):
    """With the task and the layers that it came from, where there are any."""

    result: Result
    grounded: Grounded | None = None
    shown: Search | None = None


def cheapest_plan(as_read: Inquiry, request: Solve, alone: bool) -> Answer | Lowering:
    """Unless the goal is `alone`, nothing may end the question before it is answered."""
    expect_a_search(as_read.options)
    inquiry = rewrite(as_read)
    try:
        race = race_for(inquiry, request, alone)
        if race.answer is not None:
            return Answer(race.answer)
        run = replace(inquiry.run, report=race.listen)
        with race.beside():
            grounded = ground_unless_lowering(inquiry)
            if isinstance(grounded, Lowering):
                return grounded
            searched = until_in_range(
                grounded, lambda g: _search(g, analyse(run, g.task), race, request.known)
            )
            _examine_events(searched, race)
        return _check(searched, race, request.certify, alone)
    except RefutedError as fault:
        return after_refutation(inquiry, fault, request.certify)


def after_refutation(inquiry: Inquiry, fault: RefutedError, certify: bool) -> Answer | Lowering:
    """The fault may have been to miss a step that lowers the metric."""
    try:
        return Answer(answer_again(inquiry, fault, certify))
    except RewardError as refusal:
        return Lowering(refusal)


def side_answer(inquiry: Inquiry) -> Answer:
    """For a question that serves another. It refuses a step that lowers the metric."""
    answer = cheapest_plan(inquiry, Solve(), alone=False)
    if isinstance(answer, Lowering):
        raise answer.refusal
    return answer


def _search(grounded: Grounded, setting: Setting, race: Race, known: Plan | None) -> Searched:
    def announce(path: Path) -> None:
        if not path.escapes:
            race.offer(checked_plan(grounded.inquiry, grounded.task, path))

    if setting.options.improves and grounded.task.goal != FALSE:
        first, path = ANY_PLAN_FIRST, None
        if known and grounded.inquiry.is_classical:
            path = States(grounded.task).named(map(atom_from, known.steps))
        if path:
            announce(path)
            first = replace(first, known=path, ceiling=path.cost)
        portfolio = improving_portfolio(setting, announce, first)
    else:
        portfolio = exact_portfolio(setting, parallel=True)
    return Searched(grounded, portfolio.run(), portfolio.shown())


def _examine_events(searched: Searched, race: Race) -> None:
    """The bound holds for every order of events. So a quick answer need not wait for long."""
    inquiry = searched.grounded.inquiry
    if inquiry.problem.events:
        result = _result(searched, race)
        if result.plan and not result.optimal:
            inquiry.run.report(Provisional(result, max(EVENT_SECONDS, inquiry.run.seconds)))
        require_sound_events(searched.grounded, result.cost)


def _check(searched: Searched, race: Race, certify: bool, alone: bool) -> Answer:
    """The validator checks the plan, and the checker that there is no cheaper one."""
    grounded, ending, shown = searched
    grounded.inquiry.run.report(Stage("extract"))
    result = _result(searched, race)
    if race.best and not result.plan:
        raise RefutedError("a search has found no plan, where another has a checked one")
    if result.optimal or not result.plan:
        result = verified(grounded, result, ending.prover, certify, alone)
    return Answer(result, grounded, shown)


def _result(searched: Searched, race: Race) -> Result:
    grounded, ending, _ = searched
    if not isinstance(ending, Solved):
        return grounded.inquiry.no_plan()
    race.prove(ending.bound * grounded.task.cost_unit)
    return race.result(checked_plan(grounded.inquiry, grounded.task, ending.path))
