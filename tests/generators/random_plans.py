"""Random valid plans for a task, each with a goal that it reaches. No search is involved."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import from_text
from bddplan.pddl.lifted import Junction, Literal, conjuncts, negate
from bddplan.pddl.plans import Step
from bddplan.pddl.reader import read_problem
from bddplan.semantics.trajectories import broken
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


def random_sequence(rng, problem, length=9):
    """The problem with a goal and constraints that a random walk meets, and that walk."""
    dynamics, plan, names = Validator(problem).dynamics, [], step_names(problem)
    states = [dynamics.settled(dynamics.start())]
    for _ in range(length):
        shuffled = rng.sample(names, len(names))
        words = next((x for x in shuffled if dynamics.steps(states[-1], x)), None)
        if words is None or any(abs(x) + x.denominator > 2**99 for _, x in states[-1].values):
            break
        plan.append(Step(words))
        states += rng.choice(dynamics.steps(states[-1], words)).states
    worlds = list(map(dynamics.world, states))
    facts = [
        Literal(name, objects)
        for name, types in problem.predicates.items()
        for objects in product(*[kind.objects for kind in types])
    ]
    true = [x if worlds[-1].holds(x, {}) else negate(x) for x in [*facts, *conjuncts(problem.goal)]]
    true = [x for x in true if worlds[-1].holds(x, {})]
    news = [x for x in true if not worlds[0].holds(x, {})]
    parts = [*rng.sample(news, min(len(news), 2)), *rng.sample(true, rng.randint(0, 1))]
    kept = [x for x in problem.constraints if not any(broken([x], worlds))]
    return replace(problem, goal=Junction(True, tuple(parts)), constraints=tuple(kept)), plan


def random_schedule(rng, problem, tries=12):
    """The problem with a goal that the plan reaches, and the plan. None if it breaks a rule."""
    validator, plan, names = Validator(problem), [], step_names(problem)
    for _ in range(tries):
        start = rng.randrange(8) + Fraction(rng.randrange(4), 100)
        words = rng.choice(names)
        schema = rng.choice([x for x in problem.schemas if x.name == words[0]])
        limits = [x.right for x in schema.limits if isinstance(x.right, Fraction)]
        lasts = rng.choice(limits or [Fraction(1), Fraction(2)]) if schema.end else None
        step = Step(words, None, 0, start, lasts)
        if check_plan(validator, [*plan, step], NEVER).failure == "goal":
            plan.append(step)
    state = check_plan(validator, plan, NEVER).state
    facts = [Literal(x, (), f"({x})" in state) for x in problem.predicates if x[0] != ":"]
    idle = check_plan(validator, [], NEVER).state
    news = [x for x in facts if x.positive != (f"({x.predicate})" in idle)]
    goal = Junction(True, (*rng.sample(news, min(len(news), 2)), rng.choice(facts)))
    is_valid = check_plan(validator, plan, goal).valid
    return (replace(problem, goal=goal), plan) if is_valid and plan else None
