"""Checks that a problem has a plan whenever some reachable state settles one of some properties."""

from collections.abc import Sequence
from fractions import Fraction

from bddplan.claims import require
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
    negate,
)
from bddplan.pddl.properties import Property
from bddplan.semantics.needs import is_always_decided
from bddplan.semantics.steps import Dynamics
from bddplan.semantics.traces import BINDING_CONSTRAINTS

Variables = tuple[Variable, ...]
Looks = set[tuple[Variables, Condition]]

# These fields of a problem are compared on their own, or have no say in what is reached.
OTHER_FIELDS = ("schemas", "strata", "goal", "constraints", "preferences", "predicates")


def verify_as_goal(written: Problem, properties: Sequence[Property], made: Problem) -> None:
    """`made` may add flags, and actions that look for a state. Else it must be as `written`."""
    for name in Problem.__dataclass_fields__.keys() - OTHER_FIELDS:
        require(getattr(made, name) == getattr(written, name), f"the {name} are not as written")
    require(made.strata[: len(written.strata)] == written.strata, "the rules are not as written")
    require(len(made.schemas) >= len(written.schemas), "an action is missing")
    flags = [_flags(*pair) for pair in zip(written.schemas, made.schemas, strict=False)]
    looks = made.schemas[len(written.schemas) :]
    rules = [rule for stratum in made.strata[len(written.strata) :] for rule in stratum]
    added = [rule.head.predicate for rule in rules]
    added += {x.predicate for each in flags for x in each}
    added += {x.predicate for look in looks for effect in look.effects for x in effect.literals}
    is_fresh = len(set(added)) == len(added) and written.predicates.keys().isdisjoint(added)
    require(is_fresh and not any(rule.variables for rule in rules), "a flag is not new")

    is_goal = properties[0].is_goal
    require(all(sought.is_goal == is_goal for sought in properties), "a goal is among formulas")
    binding = [x for x in written.constraints if is_goal or x.kind in BINDING_CONSTRAINTS]
    require(all(x in binding for x in made.constraints), "a constraint rules out more than it may")
    if is_goal:
        require(all(x.condition == made.goal for x in properties), "the goal is another")
        return
    for look in looks:
        _verify_look(look, made.goal)
    enough = {(look.parameters, look.precondition) for look in looks}
    for sought in properties if ((), ALWAYS) not in enough else ():
        require(sought.kind != "recoverable", "a dead end is no goal")
        if sought.kind == "applies":
            pairs = zip(written.schemas, flags, strict=True)
            named = [each for schema, each in pairs if schema.name == sought.action]
            is_seen = all(any(((), flag) in enough for flag in each) for each in named)
            require(is_seen, "a step sets no flag")
            continue
        is_denied = sought.kind == "always"
        ways = _failures(written, sought.condition, rules) if is_denied else [sought.condition]
        require(any(_is_looked_for(x, (), enough) for x in ways), "no action looks for a formula")
        if written.is_timed:
            # No step fits between the first state and a timed literal at time 0.
            dynamics = Dynamics(written, True)
            holds = dynamics.world(dynamics.start()).holds(sought.condition, {})
            require(holds == is_denied, "the first state may be overlooked")


def _verify_look(look: Schema, goal: Condition | None) -> None:
    """It needs nothing but its precondition, and reaches the goal."""
    flags = (goal,) if isinstance(goal, Literal) and goal.positive and not goal.terms else ()
    effects = (Effect((), ALWAYS, flags),)
    plain = Schema(look.name, look.parameters, (), look.precondition, effects, Fraction(0))
    require(flags and look == plain, "an action that looks for a state does not reach the goal")


def _is_looked_for(condition: Condition, variables: Variables, looks: Looks) -> bool:
    """Wherever it holds, for some values of the variables, one of the looks applies."""
    if (variables, condition) in looks:
        return True
    if isinstance(condition, Quantified) and not condition.universal:
        return _is_looked_for(condition.body, variables + condition.variables, looks)
    is_choice = isinstance(condition, Junction) and not condition.conjunctive
    parts = condition.parts if isinstance(condition, Junction) else ()
    return is_choice and all(_is_looked_for(part, variables, looks) for part in parts)


def _flags(written: Schema, made: Schema) -> tuple[Literal, ...]:
    """What a step also makes true, and is all that differs but for its preferences."""
    more = made.effects[len(written.effects) :]
    flags = tuple(x for effect in more for x in effect.literals if x.positive and not x.terms)
    end = written.end and written.end._replace(preferences=())
    effects = (*written.effects, *[Effect((), ALWAYS, flags)] * bool(flags))
    expected = written._replace(effects=effects, preferences=(), end=end)
    require(made == expected, "an action is not as written")
    return flags


def _failures(problem: Problem, condition: Condition, rules: Sequence[Rule]) -> list[Condition]:
    """Each holds wherever the condition does not. The opposite of a comparison may be undefined."""
    denials = [negate(rule.head) for rule in rules if rule.body == condition]
    return denials + [negate(condition)] * is_always_decided(problem, condition)
