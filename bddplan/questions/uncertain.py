"""Policies and conformant plans: finding them, and checking ours or anyone's."""

from dataclasses import replace
from itertools import product

from bddplan.analysis.bitsets import members
from bddplan.analysis.pipeline import Keep
from bddplan.checker import best_guarantee
from bddplan.errors import (
    InvalidInputError,
    PlannerError,
    RefutedError,
    UnsupportedError,
    UsageError,
)
from bddplan.events import Bounded, Sized, Stage
from bddplan.options import GUARANTEES
from bddplan.pddl.files import from_text, load
from bddplan.pddl.lifted import NUMBERS, Goal, atom_text
from bddplan.pddl.plans import read_plan
from bddplan.pddl.policies import read_policy
from bddplan.proofs import Question
from bddplan.questions.proving.budget import Budget
from bddplan.questions.proving.verifying import answer_again, verified, within_budget
from bddplan.questions.workspace import Workspace
from bddplan.results import Result, Validation
from bddplan.results.policies import Policy, PolicyResult, Rule
from bddplan.semantics.steps import State
from bddplan.semantics.validation.large_policies import PolicySets
from bddplan.semantics.validation.policies import PolicyGraph
from bddplan.symbolic.encoding.layouts import build_model
from bddplan.uncertainty.beliefs import conformant_plan
from bddplan.uncertainty.drawing import MAX_DRAWN_STATES, to_dot
from bddplan.uncertainty.search import find_policy
from bddplan.worker.requests import FindPolicy, Validate

# A policy is checked state by state up to this many states, a few more for each rule, and up to
# this many unknown atoms.
MAX_LISTED_STATES, STATES_FOR_EACH_RULE, MAX_LISTED_UNKNOWN = 3_000, 4, 10


def policy(workspace: Workspace, goal: Goal, question: FindPolicy) -> PolicyResult:
    _refuse_the_rest(workspace, goal, "a policy")
    guarantee = question.guarantee
    setting = workspace.setting(workspace.task_for(goal.condition), Keep.ALL_STATES)
    workspace.report(Stage("search"))
    found = find_policy(setting, guarantee, question.universal)
    if found is None:
        message = f"there is no {guarantee.replace('-', ' ')} policy"
        none = PolicyResult(status="unsolvable", message=message, guarantee=guarantee)
        return _with_verified_cost(workspace, goal, none)
    task, rules = found.task, []
    for true, false, action in found.rules:
        literals = [atom_text(task.atoms[atom]) for atom in members(true)]
        literals += [f"(not {atom_text(task.atoms[atom])})" for atom in members(false)]
        rules.append(Rule(tuple(literals), atom_text(task.actions[action].name)))
    result = Policy(
        tuple(rules),
        guarantee,
        None if found.cost is None else task.real_cost(found.cost),
        {name: len(types) for name, types in workspace.problem.predicates.items()},
        frozenset(workspace.problem.types["object"].objects),
    )
    workspace.report(Stage("validate"))
    verdict, graph = _check_policy(
        workspace, goal, Validate((), from_text("<policy>", str(result)), guarantee)
    )
    if not verdict.valid or verdict.cost != result.cost:
        fault = verdict.message or f"it costs {verdict.cost}, not {result.cost}"
        raise PlannerError(f"the policy that was found failed its check: {fault}")
    small = question.dot and graph and len(graph.parents) <= MAX_DRAWN_STATES
    if question.dot and not small:
        workspace.warn(f"warning: a policy that meets over {MAX_DRAWN_STATES} states is not drawn")
    dot = to_dot(graph) if small and graph else None
    answer = PolicyResult(status="solved", policy=result, guarantee=guarantee, dot=dot)
    return answer if result.cost is None else _with_verified_cost(workspace, goal, answer)


def _with_verified_cost(workspace: Workspace, goal: Goal, answer: PolicyResult) -> PolicyResult:
    """That there is no policy, or none that is cheaper."""

    def check(budget: Budget) -> PolicyResult:
        question = Question(workspace.problem, goal.condition, workspace.options.shortest)
        best = best_guarantee(question, answer.guarantee or "", budget.tick)
        if best != (answer.policy and answer.policy.cost):
            raise RefutedError("listing the states gives another answer than the search")
        return answer

    return within_budget(workspace, answer, check)


def conformant(workspace: Workspace, goal: Goal, certify: bool) -> Result:
    result = _conformant(workspace, goal)
    try:
        return verified(workspace, goal, result, None, certify)
    except RefutedError as fault:
        return answer_again(workspace, goal, fault, certify)


def _conformant(workspace: Workspace, goal: Goal) -> Result:
    _refuse_the_rest(workspace, goal, "a conformant plan")
    setting = workspace.setting(workspace.task_for(goal.condition), Keep.ALL_STATES)
    options = replace(setting.options, encoding="fluents")
    setting = replace(setting, options=options)
    workspace.report(Stage("search"))
    task = setting.analysed.task
    model = build_model(setting.analysed, next(setting.layouts()), setting.engine, options)
    workspace.report(Sized({"bdd_variables": 2 * model.space.bits}))
    numbers = conformant_plan(model, lambda bound: workspace.report(Bounded(task.real_cost(bound))))
    if numbers is None:
        message = "there is no conformant plan: none works from every start and under every outcome"
        return Result(status="unsolvable", message=message, goal=goal.text)
    workspace.report(Stage("validate"))
    plan = workspace.checked_plan(task, task.path(numbers), goal)
    return Result(status="solved", plan=plan, goal=goal.text)


def validate(workspace: Workspace, goal: Goal, question: Validate) -> Validation:
    if not workspace.options.conformant:
        _refuse_the_rest(workspace, goal, "a policy")
        return _check_policy(workspace, goal, question)[0]
    _refuse_the_rest(workspace, goal, "a conformant plan")
    return workspace.check(read_plan(load(question.plan, "plan")), goal)


def _check_policy(
    workspace: Workspace, goal: Goal, question: Validate
) -> tuple[Validation, PolicyGraph | None]:
    given = load(question.plan, "policy")
    rules, stated = read_policy(given, workspace.problem)
    guarantee = question.guarantee or stated or GUARANTEES[0]
    if guarantee not in GUARANTEES:
        raise InvalidInputError(
            f"{given.name}:1:1: the guarantee must be one of {', '.join(GUARANTEES)}"
        )
    graph = PolicyGraph(workspace.validator, rules, goal.condition)
    starts = _listed_starts(workspace)
    if starts and graph.explore(starts, MAX_LISTED_STATES + STATES_FOR_EACH_RULE * len(rules)):
        return graph.verdict(guarantee), graph
    sets = PolicySets(
        workspace.validator, workspace.engine(), rules, goal.condition, workspace.options.shortest
    )
    return sets.verdict(guarantee), None


def _listed_starts(workspace: Workspace) -> list[State]:
    start, dynamics = workspace.problem.start, workspace.validator.dynamics
    if len(start.unknown) > MAX_LISTED_UNKNOWN:
        return []
    choices = product(*[((), (atom,)) for atom in start.unknown])
    states = [dynamics.start([atom for chosen in choice for atom in chosen]) for choice in choices]
    return [s for s in states if all(dynamics.world(s).holds(c, {}) for c in start.constraints)]


def _refuse_the_rest(workspace: Workspace, goal: Goal, what: str) -> None:
    """A step's name must say all that it does."""
    problem = workspace.problem
    names = [(schema.name, len(schema.parameters)) for schema in problem.schemas]
    if workspace.options.improves or workspace.options.brave:
        raise UsageError(f"{what} goes with none of quick, anytime, gap and brave")
    refused = [] if workspace.is_classical(goal.condition) else [*problem.extensions, NUMBERS]
    refused += [":vars"] * any(schema.hidden for schema in problem.schemas)
    refused += ["two actions with one name and as many parameters"] * (len(set(names)) < len(names))
    if refused:
        raise UnsupportedError(f"{problem.name}: unsupported for {what}: {refused[0]}")
