"""Random valid plans for a task, each with a goal that it reaches. No search is involved."""

from dataclasses import replace
from fractions import Fraction

from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import from_text
from bddplan.pddl.lifted import Junction, Literal
from bddplan.pddl.plans import Step
from bddplan.pddl.reader import read_problem
from bddplan.semantics.validation.judging import check_plan
from bddplan.semantics.validation.plans import Validator
from bddplan.semantics.world import bindings

NEVER = Junction(False, ())


def problem_of(files, sequential=False):
    inputs = from_text("<domain>", files[0]), from_text("<problem>", files[1])
    return read_problem(*inputs, lambda _: None, Dialect(sequential=sequential))


def step_names(problem):
    return sorted(
        {
            (schema.name, *binding.values())
            for schema in problem.schemas
            for binding in bindings(schema.parameters, {})
        }
    )


def random_schedule(rng, problem, tries=25):
    """The problem with a goal that the plan reaches, and the plan. None if it breaks a rule."""
    validator, plan, names = Validator(problem), [], step_names(problem)
    for _ in range(tries):
        start = rng.randrange(8) + Fraction(rng.randrange(4), 100)
        words = rng.choice(names)
        is_durative = any(x.end for x in problem.schemas if x.name == words[0])
        step = Step(words, None, 0, start, Fraction(rng.randrange(4)) if is_durative else None)
        if check_plan(validator, [*plan, step], NEVER).failure == "goal":
            plan.append(step)
    state = check_plan(validator, plan, NEVER).state
    facts = [Literal(x, (), f"({x})" in state) for x in problem.predicates if x[0] != ":"]
    goal = Junction(True, tuple(rng.sample(facts, rng.randint(1, 3))))
    is_valid = check_plan(validator, plan, goal).valid
    return (replace(problem, goal=goal), plan) if is_valid and plan else None
