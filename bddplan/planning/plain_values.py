"""Looks for any plan on plain values, beside a search that is blind to numbers and preferences."""

import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from bddplan.errors import RefutedError
from bddplan.pddl.lifted import NUMBERS, Atom
from bddplan.pddl.plans import Step
from bddplan.portfolio.race import Entrant, Race
from bddplan.proofs import Listed
from bddplan.proving.prover import Prover
from bddplan.proving.verifying import certified
from bddplan.results import Plan, Result
from bddplan.stages.budget import Budget
from bddplan.stages.inquiry import Inquiry
from bddplan.stages.plans import plan_of, validate
from bddplan.transforms.signs import Signs

# It begins after this long. Checking its plans may take this share of its time.
DELAY_SECONDS, CHECKING_SHARE = 0.2, 0.15


def suits(inquiry: Inquiry) -> bool:
    """Zero must be a bound, as the plans are reported with one."""
    options = inquiry.options
    if not options.improves or options.repeatable or not options.uses("greedy"):
        return False
    problem = replace(inquiry.problem, goal=inquiry.goal.condition)
    plain = not (problem.events or problem.start.unknown or any(x.end for x in problem.schemas))
    is_wanted = NUMBERS in problem.extensions or bool(problem.all_preferences)
    return plain and is_wanted and (options.shortest or Signs(problem).no_step_lowers_the_metric())


def entrant(inquiry: Inquiry, race: Race, certify: bool) -> Entrant:
    def steps() -> Iterator[float]:
        for plan in plans(inquiry):
            if plan:
                race.offer(plan)
            if (answer := _acceptable(inquiry, race, certify)) is not None:
                race.settle(answer)
            yield 0

    return Entrant(steps(), DELAY_SECONDS)


def _acceptable(inquiry: Inquiry, race: Race, certify: bool) -> Result | None:
    """That no plan costs less than nothing needs no search. Any other optimum waits for one."""
    if (plan := race.best) is None:
        return None
    if plan.cost == 0:
        return _free_plan(inquiry, plan, certify)
    result = race.result(plan)
    is_enough = inquiry.options.accepts(Fraction(plan.cost), race.bound)
    return result if is_enough and not result.optimal else None


def _free_plan(inquiry: Inquiry, plan: Plan, certify: bool) -> Result | None:
    """None if the checker cannot see that no step lowers the metric: the other search goes on."""
    result = Result(status="solved", plan=plan, goal=inquiry.goal.text, verified=False)
    if inquiry.options.verify == "never":
        return result
    try:
        Prover(inquiry, Budget()).check(proof := Listed({}), Fraction(0))
    except RefutedError:
        return None
    return replace(certified(inquiry, result, proof) if certify else result, verified=True)


def plans(inquiry: Inquiry) -> Iterator[Plan | None]:
    """After each step of work, a better plan or None."""
    from bddplan.explicit.numeric.checked import NumericSearch
    from bddplan.explicit.numeric.moves import NumericMove

    def check(moves: list[NumericMove]) -> Plan | None:
        real = [move.step for move in moves if move.step.schema.name in search.real]
        steps: list[Atom] = [
            (x.schema.name, *x.instance.objects[: len(x.schema.parameters)]) for x in real
        ]
        cost = validate(inquiry, list(map(Step, steps))).cost
        return None if cost is None else plan_of(inquiry, steps, Fraction(cost))

    search = NumericSearch(inquiry.problem, inquiry.goal.condition, inquiry.options.shortest, check)
    due = 0.0
    for _ in search.searcher(0):
        plan = None
        if (began := time.monotonic()) >= due:
            plan = search.news()
            due = began + (time.monotonic() - began) / CHECKING_SHARE
        yield plan
