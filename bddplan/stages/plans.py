"""No plan leaves the planner before the validator has agreed with it, on the task as written."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan.errors import PlannerError
from bddplan.pddl.lifted import Atom, atom_text
from bddplan.pddl.plans import Step
from bddplan.results import Plan, Validation, exact_cost
from bddplan.semantics.validation.judging import check_plan
from bddplan.semantics.validation.plans import Validator
from bddplan.semantics.validation.timing import in_time_order
from bddplan.stages.inquiry import Inquiry
from bddplan.stages.strictness import departures
from bddplan.task import Path, Task


def validate(inquiry: Inquiry, steps: Sequence[Step], assumed: Sequence[Atom] = ()) -> Validation:
    """`assumed` are the unknown atoms that hold where the steps start."""
    validator, goal, options = inquiry.reading.validator, inquiry.goal.condition, inquiry.options
    if inquiry.problem.is_timed or not options.conformant:
        return check_plan(validator, steps, goal, assumed)
    from bddplan.semantics.validation.conformant import check_conformant

    plan = [step for _, step in in_time_order(inquiry.problem, steps)]
    return check_conformant(validator, inquiry.run.engine(), plan, goal, options.shortest)


def checked_plan(inquiry: Inquiry, task: Task, path: Path) -> Plan:
    steps = [action.name for action in path.actions if action.is_step]
    assumed = [task.atoms[fluent] for fluent in sorted(path.start & task.unknown)]
    return plan_of(inquiry, steps, path.cost * task.cost_unit, assumed)


def plan_of(
    inquiry: Inquiry, steps: Sequence[Atom], price: Fraction, assumed: Sequence[Atom] = ()
) -> Plan:
    """The plan, without the steps that a rewrite has added, and checked with its cost."""
    if inquiry.origin:
        inquiry = inquiry.origin
        steps = [step for step in steps if step[0] in inquiry.reading.validator.dynamics.schemas]
    problem, goal, options = inquiry.problem, inquiry.goal.condition, inquiry.options
    plan = plan_from(inquiry, steps, price, validate(inquiry, list(map(Step, steps)), assumed))
    if not inquiry.is_classical:
        for place, what in departures(inquiry.reading.validator.dynamics, steps, assumed, goal):
            inquiry.run.warn(f"{place}: warning: {what}, so VAL will reject the plan", what)
    if options.shortest and problem.aim and not options.conformant:
        verdict = Validator(problem).check(list(map(Step, steps)), goal, assumed)
        plan = replace(plan, metric=verdict.metric)
    if options.brave:
        initial = sorted(map(atom_text, [*problem.start.true, *assumed]))
        plan = replace(plan, initial_state=tuple(initial))
    return plan


def plan_from(
    inquiry: Inquiry, steps: Sequence[Atom], price: Fraction, verdict: Validation
) -> Plan:
    """Where `:vars` leave a choice, the validator takes the cheapest way."""
    problem, options = inquiry.problem, inquiry.options
    cost, lasts = exact_cost(price), verdict.durations
    cheaper = options.improves and verdict.cost is not None and verdict.cost < cost
    if verdict.cost is None or (verdict.cost != cost and not cheaper):
        fault = verdict.message or f"it costs {verdict.cost}, not {cost}"
        raise PlannerError(f"the plan that was found failed its check: {fault}")
    return Plan(
        tuple(map(atom_text, steps)),
        verdict.cost,
        unit_cost=options.shortest or not problem.metric,
        durations=lasts and tuple(x if x is None else exact_cost(x) for x in lasts),
        metric=verdict.metric,
        maximises=bool(problem.aim and problem.aim.maximises),
        violated=verdict.violated,
    )
