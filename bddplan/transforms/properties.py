"""Properties as a goal: a plan of the new problem leads to a state that settles one of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan.pddl.lifted import (
    ALWAYS,
    Condition,
    Effect,
    Junction,
    Literal,
    Problem,
    Quantified,
    Rule,
    Schema,
    Variable,
    free_variables,
    negate,
)
from bddplan.pddl.properties import Property
from bddplan.semantics.needs import is_always_decided
from bddplan.semantics.steps import Dynamics

# A sequence that breaks one of these is cut off there. The others ask for what may still come.
CUTTING = frozenset(["always", "at-most-once", "sometime-before", "hold-during"])
# No file can use a name with a semicolon.
LOOK = Literal("look;", ())


def has_outcomes(problem: Problem) -> bool:
    return any(effect.choices for schema in problem.happenings for effect in schema.effects)


def without_preferences(problem: Problem) -> Problem:
    """They have no say in what can be reached."""

    def hard(schema: Schema) -> Schema:
        return schema._replace(preferences=(), end=schema.end and hard(schema.end))

    return replace(problem, schemas=tuple(map(hard, problem.schemas)), preferences=())


def failure(problem: Problem, condition: Condition, rules: list[Rule]) -> Condition:
    """Holds exactly where the condition does not. It may add a rule, for a stratum of its own.

    With an undefined value neither a comparison nor its opposite holds, so only a rule can say it.
    """
    if is_always_decided(problem, condition):
        return negate(condition)
    variables = free_variables(condition)
    rules.append(Rule(head := Literal(f"holds;{len(rules)}", variables), variables, condition))
    return negate(head)


def with_rules(problem: Problem, rules: Sequence[Rule]) -> Problem:
    declared = {x.head.predicate: tuple(v.type for v in x.variables) for x in rules}
    strata = (*problem.strata, tuple(rules)) if rules else problem.strata
    return replace(problem, strata=strata, predicates={**problem.predicates, **declared})


def as_goal(problem: Problem, properties: Sequence[Property]) -> Problem:
    """None is a `recoverable`, and either all or none are the problem's own goal."""
    problem, rules = without_preferences(problem), list[Rule]()
    flags = {x.action: Literal(f"applied;{x.action}", ()) for x in properties if x.action}

    def target(sought: Property) -> Condition:
        if sought.action:
            return flags[sought.action]
        if sought.kind == "always":
            return failure(problem, sought.condition, rules)
        return sought.condition

    def flagged(schema: Schema) -> Schema:
        more = [Effect((), ALWAYS, (flags[schema.name],))] if schema.name in flags else []
        return schema._replace(effects=(*schema.effects, *more))

    targets, is_goal = tuple(dict.fromkeys(map(target, properties))), properties[0].is_goal
    made = replace(
        with_rules(problem, rules),
        schemas=tuple(map(flagged, problem.schemas)),
        goal=targets[0] if len(targets) == 1 else Junction(False, targets),
        constraints=tuple(x for x in problem.constraints if is_goal or x.kind in CUTTING),
    )
    return _declaring(made, list(flags.values()))


def with_looks(problem: Problem) -> Problem:
    """Each case of the goal becomes a last action, and the goal is to have taken one.

    Searches are good at many small actions, and bad at one large `or`. Such a step also fits
    between any two instants of a schedule, but not before a timed literal at time 0. So where the
    goal holds in the first state of a schedule, the step is free.
    """
    assert problem.goal is not None
    dynamics, goal = Dynamics(problem, True), problem.goal
    is_free = problem.is_timed and dynamics.world(dynamics.start()).holds(goal, {})
    effects = (Effect((), ALWAYS, (LOOK,)),)
    looks = [
        Schema(f"{LOOK.predicate}{number}", variables, (), needed, effects, Fraction(0))
        for number, (variables, needed) in enumerate(_cases(ALWAYS if is_free else goal, ()))
    ]
    return _declaring(replace(problem, schemas=(*problem.schemas, *looks), goal=LOOK), [LOOK])


def _cases(
    condition: Condition, variables: tuple[Variable, ...]
) -> Iterator[tuple[tuple[Variable, ...], Condition]]:
    if isinstance(condition, Junction) and not condition.conjunctive:
        yield from (case for part in condition.parts for case in _cases(part, variables))
    elif isinstance(condition, Quantified) and not condition.universal:
        yield from _cases(condition.body, variables + condition.variables)
    else:
        yield variables, condition


def _declaring(problem: Problem, flags: Sequence[Literal]) -> Problem:
    return replace(problem, predicates={**problem.predicates, **{x.predicate: () for x in flags}})
