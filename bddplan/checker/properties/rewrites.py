"""Checks that a problem has a plan whenever some reachable state settles one of some properties."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan.claims import require
from bddplan.pddl.lifted import (
    ALWAYS,
    Condition,
    Effect,
    Junction,
    Literal,
    Problem,
    Rule,
    Schema,
    negate,
)
from bddplan.pddl.properties import Property
from bddplan.semantics.needs import is_always_decided
from bddplan.semantics.steps import Dynamics
from bddplan.semantics.traces import BINDING_CONSTRAINTS

# What no step and no state depends on, or what is compared on its own.
OTHER_FIELDS = ("schemas", "strata", "goal", "constraints", "preferences", "predicates")


def verify_as_goal(written: Problem, properties: Sequence[Property], made: Problem) -> None:
    """`made` may add flags, which only its goal reads. Else it must do all that `written` does."""
    for name in Problem.__dataclass_fields__.keys() - OTHER_FIELDS:
        require(getattr(made, name) == getattr(written, name), f"the {name} are not as written")
    require(made.strata[: len(written.strata)] == written.strata, "the rules are not as written")
    if written.is_timed and not properties[0].is_goal:
        made = _before_the_look(written, properties, made)
    require(len(made.schemas) == len(written.schemas), "the actions are not as written")
    flags = [_flags(*pair) for pair in zip(written.schemas, made.schemas, strict=True)]
    rules = [rule for stratum in made.strata[len(written.strata) :] for rule in stratum]
    heads = [rule.head.predicate for rule in rules]
    added = [*heads, *{flag.predicate for each in flags for flag in each}]
    is_fresh = len(set(added)) == len(added) and written.predicates.keys().isdisjoint(added)
    require(is_fresh and not any(rule.variables for rule in rules), "a flag is not new")
    require(made.goal is not None, "there is no goal")
    assert made.goal is not None

    is_goal, target, constraints = properties[0].is_goal, made.goal, made.constraints
    require(all(sought.is_goal == is_goal for sought in properties), "a goal is among formulas")
    binding = [x for x in written.constraints if is_goal or x.kind in BINDING_CONSTRAINTS]
    require(all(x in binding for x in constraints), "a constraint rules out more than it may")

    is_choice = isinstance(target, Junction) and not target.conjunctive
    enough = {target, *(target.parts if isinstance(target, Junction) and is_choice else ())}
    for sought in properties:
        require(sought.kind != "recoverable", "a dead end is no goal")
        if target == ALWAYS:
            continue
        if sought.kind == "applies":
            pairs = zip(written.schemas, flags, strict=True)
            named = [each for schema, each in pairs if schema.name == sought.action]
            require(all(enough.intersection(each) for each in named), "a step sets no flag")
        else:
            ways = (
                _failures(written, sought.condition, rules)
                if sought.kind == "always"
                else [sought.condition]
            )
            require(enough.intersection(ways), f"the goal lacks the formula of an '{sought.kind}'")


def _before_the_look(written: Problem, properties: Sequence[Property], made: Problem) -> Problem:
    """Its last action looks for a state: that reaches the goal, and can follow any instant.

    Returns the problem without it, with what it needs as the goal.
    """
    *others, look = made.schemas
    flag, dynamics = Literal(look.name, ()), Dynamics(written, True)
    plain = Schema(
        look.name, (), (), look.precondition, (Effect((), ALWAYS, (flag,)),), Fraction(0)
    )
    is_new = look.name not in written.predicates
    require(look == plain and made.goal == flag and is_new, "no action looks at the states passed")
    first = dynamics.world(dynamics.start())
    for sought in [sought for sought in properties if sought.kind != "applies"]:
        is_settled = first.holds(sought.condition, {}) != (sought.kind == "always")
        require(look.precondition == ALWAYS or not is_settled, "the first state may be overlooked")
    return replace(made, schemas=tuple(others), goal=look.precondition)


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
