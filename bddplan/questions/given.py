"""Begins with a plan that the user has. The answer is that plan, unless a cheaper one is found."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from bddplan.errors import InvalidInputError, PlannerError, UsageError
from bddplan.events import Event, Improved, Provisional
from bddplan.options import Restriction
from bddplan.pddl.files import Input
from bddplan.pddl.lifted import atom_text
from bddplan.pddl.plans import read_plan
from bddplan.pddl.restrictions import breach
from bddplan.planning.floor import has_floor
from bddplan.results import Plan, Result, exact_cost
from bddplan.semantics.validation.timing import in_time_order
from bddplan.stages.inquiry import Inquiry
from bddplan.stages.plans import plan_of, validate


def given_plan(inquiry: Inquiry, file: Input, restriction: Restriction) -> Plan:
    if inquiry.options.brave:
        raise UsageError("--start-from needs a known initial state")
    if inquiry.options.quick:
        raise UsageError("--quick stops at the first plan, and --start-from already has one")
    verdict = validate(inquiry, read := read_plan(file))
    steps = [step for _, step in in_time_order(inquiry.problem, read)]
    fault = breach(restriction, [x.words for x in steps]) if verdict.valid else verdict.message
    if fault or verdict.cost is None:
        raise InvalidInputError(f"{file.name}: cannot start from this plan: {fault}")
    if not inquiry.problem.is_timed:
        return plan_of(inquiry, [step.words for step in steps], Fraction(verdict.cost))
    durative = {schema.name for schema in inquiry.problem.schemas if schema.end}
    return Plan(
        tuple(atom_text(step.words) for step in steps),
        verdict.cost,
        unit_cost=inquiry.options.shortest,
        durations=tuple(
            exact_cost(x.duration or Fraction(0)) if x.words[0] in durative else None for x in steps
        ),
        times=tuple(exact_cost(step.time or Fraction(0)) for step in steps),
        metric=verdict.metric,
        maximises=bool(inquiry.problem.aim and inquiry.problem.aim.maximises),
        violated=verdict.violated,
    )


def from_plan(
    inquiry: Inquiry, given: Plan, solve: Callable[[Inquiry, Plan | None], Result]
) -> Result:
    """`solve` is told of the plan only if zero is a bound, as plans are reported with one."""
    run, ceiling = inquiry.run, given.cost

    def report(event: Event) -> None:
        if isinstance(event, Provisional) and isinstance(event.outcome, Result):
            event = event._replace(outcome=_no_worse(event.outcome, given))
        if not isinstance(event, Improved) or event.plan.cost < ceiling:
            run.report(event)

    heard, known = replace(run, report=report), None
    if has_floor(inquiry.reading):
        run.report(Improved(known := given, inquiry.goal.text))
        # The search for schedules improves them anyway, and ends once it stalls.
        heard = heard.with_options(anytime=run.options.anytime or not inquiry.problem.is_timed)
    reading = replace(inquiry.reading, run=heard)
    return _no_worse(solve(replace(inquiry, reading=reading), known), given)


def _no_worse(result: Result, given: Plan) -> Result:
    if result.plan is None:
        raise PlannerError(
            "a fault of the planner: it finds no plan, though the given one is valid"
        )
    found = result.plan
    bound = found.cost if found.lower_bound is None else found.lower_bound
    if bound > given.cost:
        raise PlannerError("a fault of the planner: its bound is above the cost of the given plan")
    # A certificate and causes speak of the plan that they came with.
    if found.cost < given.cost or result.certificate or result.causes:
        return result
    if bound < given.cost:
        return replace(result, plan=replace(given, lower_bound=bound), lower_bound=bound)
    return replace(result, plan=given, lower_bound=None, verified=bool(result.verified))
