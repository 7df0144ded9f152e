"""Policies and conformant plans: finding them, and checking ours or anyone's."""

from bddplan.analysis.bitsets import members
from bddplan.analysis.pipeline import Keep
from bddplan.checker import best_guarantee
from bddplan.errors import (
    PlannerError,
    RefutedError,
    UnsupportedError,
    UsageError,
)
from bddplan.events import Bounded, Sized, Stage
from bddplan.pddl.files import from_text, load
from bddplan.pddl.lifted import NUMBERS, atom_text
from bddplan.pddl.plans import read_plan
from bddplan.planning.floor import report_floor
from bddplan.proving.verifying import answer_again, verified, within_budget
from bddplan.results import Outcome, Result
from bddplan.results.policies import Policy, PolicyResult, Rule
from bddplan.stages.analysing import analyse
from bddplan.stages.budget import Budget
from bddplan.stages.grounding import Grounded, ground
from bddplan.stages.inquiry import Inquiry
from bddplan.stages.plans import checked_plan, validate
from bddplan.symbolic.encoding.layouts import build_model
from bddplan.uncertainty.beliefs import conformant_plan
from bddplan.uncertainty.drawing import MAX_DRAWN_STATES, to_dot
from bddplan.uncertainty.search import find_policy
from bddplan.uncertainty.validating import check_policy
from bddplan.worker.requests import FindPolicy, Question, Solve, Validate


def answer(inquiry: Inquiry, request: Question) -> Outcome:
    is_conformant = inquiry.options.conformant
    _refuse_the_rest(inquiry, "a conformant plan" if is_conformant else "a policy")
    if isinstance(request, Validate):
        inquiry.run.report(Stage("validate"))
        if is_conformant:
            return validate(inquiry, read_plan(load(request.plan, "plan")))
        return check_policy(inquiry, load(request.plan, "policy"), request.guarantee)[0]
    report_floor(inquiry.reading)
    if isinstance(request, Solve):
        return _conformant(inquiry, request.certify)
    if isinstance(request, FindPolicy) and not is_conformant:
        return _policy(inquiry, request)
    raise UsageError("conformant goes only with finding or checking one plan")


def _policy(inquiry: Inquiry, question: FindPolicy) -> PolicyResult:
    guarantee = question.guarantee
    setting = analyse(inquiry.run, ground(inquiry).task, Keep.ALL_STATES)
    inquiry.run.report(Stage("search"))
    found = find_policy(setting, guarantee, question.universal)
    if found is None:
        message = f"there is no {guarantee.replace('-', ' ')} policy"
        none = PolicyResult(status="unsolvable", message=message, guarantee=guarantee)
        return _with_verified_cost(inquiry, none)
    task, rules = found.task, []
    for true, false, action in found.rules:
        literals = [atom_text(task.atoms[atom]) for atom in members(true)]
        literals += [f"(not {atom_text(task.atoms[atom])})" for atom in members(false)]
        rules.append(Rule(tuple(literals), atom_text(task.actions[action].name)))
    result = Policy(
        tuple(rules),
        guarantee,
        None if found.cost is None else task.real_cost(found.cost),
        {name: len(types) for name, types in inquiry.problem.predicates.items()},
        frozenset(inquiry.problem.types["object"].objects),
    )
    inquiry.run.report(Stage("validate"))
    verdict, graph = check_policy(inquiry, from_text("<policy>", str(result)), guarantee)
    if not verdict.valid or verdict.cost != result.cost:
        fault = verdict.message or f"it costs {verdict.cost}, not {result.cost}"
        raise PlannerError(f"the policy that was found failed its check: {fault}")
    small = question.dot and graph and len(graph.parents) <= MAX_DRAWN_STATES
    if question.dot and not small:
        inquiry.run.warn(
            f"warning: a policy that meets over {MAX_DRAWN_STATES} states is not drawn"
        )
    dot = to_dot(graph) if small and graph else None
    answer = PolicyResult(status="solved", policy=result, guarantee=guarantee, dot=dot)
    return answer if result.cost is None else _with_verified_cost(inquiry, answer)


def _with_verified_cost(inquiry: Inquiry, answer: PolicyResult) -> PolicyResult:
    """That there is no policy, or none that is cheaper."""

    def check(budget: Budget) -> PolicyResult:
        best = best_guarantee(inquiry.question, answer.guarantee or "", budget.tick)
        if best != (answer.policy and answer.policy.cost):
            raise RefutedError("listing the states gives another answer than the search")
        return answer

    return within_budget(inquiry.run, answer, check)


def _conformant(inquiry: Inquiry, certify: bool) -> Result:
    grounded = ground(inquiry)
    result = _conformant_plan(grounded)
    try:
        return verified(grounded, result, None, certify)
    except RefutedError as fault:
        return answer_again(inquiry, fault, certify)


def _conformant_plan(grounded: Grounded) -> Result:
    inquiry, run = grounded.inquiry, grounded.inquiry.run.with_options(encoding="fluents")
    setting = analyse(run, grounded.task, Keep.ALL_STATES)
    run.report(Stage("search"))
    task = setting.analysed.task
    model = build_model(setting.analysed, next(setting.layouts()), setting.engine, run.options)
    inquiry.run.report(Sized({"bdd_variables": 2 * model.space.bits}))
    numbers = conformant_plan(
        model, lambda bound: inquiry.run.report(Bounded(task.real_cost(bound)))
    )
    if numbers is None:
        message = "there is no conformant plan: none works from every start and under every outcome"
        return Result(status="unsolvable", message=message, goal=inquiry.goal.text)
    inquiry.run.report(Stage("validate"))
    plan = checked_plan(inquiry, task, task.path(numbers))
    return Result(status="solved", plan=plan, goal=inquiry.goal.text)


def _refuse_the_rest(inquiry: Inquiry, what: str) -> None:
    """A step's name must say all that it does."""
    problem = inquiry.problem
    names = [(schema.name, len(schema.parameters)) for schema in problem.schemas]
    if inquiry.options.improves or inquiry.options.brave:
        raise UsageError(f"{what} goes with none of quick, anytime, gap and brave")
    refused = [] if inquiry.is_classical else [*problem.extensions, NUMBERS]
    refused += [":vars"] * any(schema.hidden for schema in problem.schemas)
    refused += ["two actions with one name and as many parameters"] * (len(set(names)) < len(names))
    if refused:
        raise UnsupportedError(f"{problem.name}: unsupported for {what}: {refused[0]}")
