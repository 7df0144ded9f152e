"""Judges a certificate by the user's files."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from bddplan.checker.bounds import verify_bound
from bddplan.checker.goals import is_same_goal
from bddplan.checker.reading import Starter, read_certificate
from bddplan.checker.rewrites.restrictions import under_restriction
from bddplan.claims import FalseClaimError, require
from bddplan.errors import InvalidInputError, UnsupportedError, UsageError
from bddplan.options import UNRESTRICTED, Options, Restriction
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import Input, from_text
from bddplan.pddl.goals import read_goals
from bddplan.pddl.lifted import Condition, Problem
from bddplan.pddl.plans import Step
from bddplan.pddl.reader import read_problem
from bddplan.pddl.restrictions import breach, read_restriction
from bddplan.proofs import OPTIONS, ROUNDING, Certificate, Question, TimedProof
from bddplan.results import Validation, cost_text, counted, exact_cost
from bddplan.semantics.validation.conformant import check_conformant
from bddplan.semantics.validation.judging import check_plan
from bddplan.semantics.validation.plans import Validator

# The engine that checks a conformant plan is sized as for states of so many bits.
CONFORMANT_BITS = 40


def judge(
    task: tuple[Input, Input] | Problem,
    given: Input,
    asked: Options,
    goals: Sequence[Input],
    start: Starter,
    warn: Callable[[str], None],
    restriction: Restriction = UNRESTRICTED,
) -> Validation:
    """It must be for what is `asked`: that reading, that restriction, and `goals` if any."""
    certificate = read_certificate(given, start)
    plan, cost, proof, _, options, goal_text, *_ = certificate
    shortest, conformant = "shortest" in options, "conformant" in options
    dialect = Dialect(
        "brave" in options or conformant, conformant, "sequential" in options, shortest
    )
    try:
        _require_reading(certificate, asked)
        problem = task if isinstance(task, Problem) else read_problem(*task, warn, dialect)
        question = Question(problem, _asked_goal(problem, goal_text, goals, warn), shortest)
        _require_restriction(certificate, restriction := read_restriction(problem, restriction))
        require(not (conformant and restriction), "a conformant plan takes no restriction")
        is_timed = isinstance(proof, TimedProof)
        overlap = "overlap" if is_timed else "do not overlap"
        require(is_timed == problem.is_timed, f"it is for a task whose actions {overlap}")
        require(not (is_timed and options & {"brave", "conformant"}), "it has an uncertain start")
        require(question.is_classical or not conformant, "a conformant plan needs a classical task")
        spent = None if plan is None else _cost_of_plan(question, certificate, start)
        question = under_restriction(question, restriction) if restriction else question
        verify_bound(question, proof, cost, lambda: None, conformant, asked.threads or 1)
    except FalseClaimError as error:
        return Validation(status="solved", verified=False, message=f"not verified: {error}")
    return Validation(
        status="solved",
        verified=True,
        valid=True,
        message=f"verified: {_statement(problem, certificate, spent)}",
        cost=None if cost is None else exact_cost(cost),
        length=None if plan is None else len(plan),
    )


def _require_reading(certificate: Certificate, asked: Options) -> None:
    differences = [
        f"with --{name}, so give that too"
        if name in certificate.options
        else f"without --{name}, so leave that out"
        for name in sorted(OPTIONS)
        if (name in certificate.options) != getattr(asked, name)
    ]
    require(not differences, f"it was made {', and '.join(differences)}")


def _require_restriction(certificate: Certificate, asked: Restriction) -> None:
    made = certificate.restriction
    advice = f"with {made}, so give just that" if made else "without --avoid and --use"
    require(made == asked, f"it was made {advice}")
    fault = None if certificate.plan is None else breach(asked, certificate.plan)
    require(fault is None, f"the plan breaks the restriction: {fault}")


def _asked_goal(
    problem: Problem, text: str | None, goals: Sequence[Input], warn: Callable[[str], None]
) -> Condition:
    """`text` is the certificate's goal, which may be the asked one in another spelling."""
    advice = "it is for the problem's own goal, so leave out --goal"
    if text is not None:
        advice = f"it is for another goal: ask for that with --goal '{' '.join(text.split())}'"
    require(goals or problem.goal is not None or text is None, advice)
    asked, *others = read_goals(problem, goals, warn)
    if others:
        raise UsageError("a certificate is for one goal")
    if goals or text is not None:
        require(is_same_goal(_goal(problem, text, lambda _: None), asked.condition), advice)
    return asked.condition


def _goal(problem: Problem, text: str | None, warn: Callable[[str], None]) -> Condition:
    if text is None:
        return read_goals(problem, (), warn)[0].condition
    try:
        goals = read_goals(problem, [from_text("<goal>", text)], warn)
    except (InvalidInputError, UnsupportedError) as error:
        raise FalseClaimError(f"its goal does not fit these files: {error}") from None
    require(len(goals) == 1, "it has several goals")
    return goals[0].condition


def _cost_of_plan(question: Question, certificate: Certificate, start: Starter) -> Fraction:
    """Only a schedule's may be above the stated one, by what rounding can add."""
    problem, goal, shortest = question
    validator, steps = Validator(problem, shortest), list(map(Step, certificate.plan or ()))
    for number, (time, duration) in enumerate(certificate.times):
        steps[number] = steps[number]._replace(time=time, duration=duration)
    require(problem.start.unknown.keys() >= set(certificate.assumed), "it assumes a known atom")
    if "conformant" in certificate.options:
        verdict = check_conformant(validator, start(CONFORMANT_BITS), steps, goal, shortest)
    else:
        verdict = check_plan(validator, steps, goal, certificate.assumed)
    if verdict.cost is None:
        raise FalseClaimError(f"the plan is not valid: {verdict.message}")
    excess = Fraction(verdict.cost) - (certificate.cost or 0)
    as_stated = 0 <= excess <= ROUNDING * problem.is_timed
    require(as_stated, f"the plan costs {cost_text(verdict.cost)}, and not as stated")
    return Fraction(verdict.cost)


def _statement(problem: Problem, certificate: Certificate, spent: Fraction | None) -> str:
    """It names every option that changes the meaning."""
    options, cost = certificate.options, certificate.cost
    plan = "conformant plan" if "conformant" in options else "plan"
    if cost is None:
        statement = f"there is no {plan}"
    elif spent is not None and spent != cost:
        exact, least = cost_text(exact_cost(spent)), cost_text(exact_cost(cost))
        statement = f"the {plan} costs {exact}, and none costs less than {least}"
    elif "shortest" in options:
        statement = f"the {plan} has {counted(int(cost), 'step')}, and none has fewer"
    else:
        statement = f"the {plan} costs {cost_text(exact_cost(cost))}, and none costs less"
    terms = {
        f"for the goal {' '.join((certificate.goal or '').split())}": certificate.goal,
        f"under {certificate.restriction}": certificate.restriction,
        "with one action at a time": not problem.is_timed
        and any(schema.end for schema in problem.schemas),
        "from any of the possible starts": problem.start.unknown and "conformant" not in options,
    }
    return ", ".join([statement, *[text for text, applies in terms.items() if applies]])
