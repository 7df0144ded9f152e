"""Tells when a property holds only because nothing can happen that would put it to the test."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from bddplan.pddl.lifted import (
    DURATION,
    EQUALS,
    Condition,
    Junction,
    Literal,
    Problem,
    Quantified,
    Schema,
    Variable,
    condition_text,
    conjuncts,
    free_variables,
    negate,
    parts_in,
)
from bddplan.pddl.properties import Property
from bddplan.properties.findings import Ruling
from bddplan.semantics.rules import Rules
from bddplan.semantics.steps import Dynamics


class Doubt(NamedTuple):
    """If no reachable state settles any of the `probes`, the `reason` is why a property holds."""

    probes: Sequence[Property]
    reason: str


NO_START = Doubt([Property("reachable")], "no state is reachable: the start breaks a constraint")


def is_stuck(problem: Problem) -> bool:
    """Whether the start, if it is known, is the only state."""
    read = parts_in(tuple(x.precondition for x in problem.schemas), Literal)
    if problem.start.unknown or problem.timeline or DURATION in read:
        return False
    dynamics = Dynamics(problem, True)
    world = dynamics.world(dynamics.settled(dynamics.start()))
    return all(
        next(world.solutions(x.parameters + x.hidden, x.precondition, {}), None) is None
        for x in problem.schemas
    )


def doubts(problem: Problem, sought: Property, premises: Sequence[Condition]) -> Iterator[Doubt]:
    """For an `always` or a `never`, the plainest first. `premises` are those of its `imply`."""
    condition = negate(sought.condition) if sought.kind == "always" else sought.condition
    variables: tuple[Variable, ...] = ()
    while isinstance(condition, Quantified) and not condition.universal:
        variables, condition = variables + condition.variables, condition.body
    for variable in [variable for variable in variables if not variable.type.objects]:
        yield Doubt((), f"there is no object of type {variable.type.name}")
    for premise in premises:
        yield Doubt([Property("reachable", premise)], f"its premise {_text(premise)} never holds")
    if isinstance(condition, Junction) and condition.conjunctive and not sought.is_goal:
        for part in conjuncts(condition):
            if isinstance(part, Literal) and part.positive and part.predicate != EQUALS:
                alone = Quantified(False, free_variables(part), part)
                yield Doubt([Property("reachable", alone)], f"{_text(alone)} never holds")
    rules = Rules(problem.strata)
    read = {name for x in parts_in(condition, Literal) for name in rules.needed_for(x.predicate)}
    if not any(_changes(other, read) for other in (*problem.events, *problem.timeline)):
        names = list(
            {x.name: None for x in problem.schemas if any(_changes(y, read) for y in x.phases())}
        )
        verb = "apply" if names[1:] else "applies"
        reason = f"only {', '.join(map(repr, names))} could change it, which never {verb}"
        probes = [Property("applies", action=name) for name in names]
        yield Doubt(probes, reason if names else "no action changes anything that it reads")


def confirmed(every: Sequence[Doubt], known: Mapping[Property, Ruling]) -> str | None:
    for probes, reason in every:
        if all(probe in known and known[probe].seen is None for probe in probes):
            return reason
    return None


def _changes(happening: Schema, names: set[str]) -> bool:
    literals = [x for effect in happening.effects for x in effect.literals]
    literals += [update.target for effect in happening.effects for update in effect.updates]
    return any(literal.predicate in names for literal in literals)


def _text(condition: Condition) -> str:
    """Without the `exists` around it."""
    is_wrapped = isinstance(condition, Quantified) and not condition.universal
    body = condition.body if isinstance(condition, Quantified) and is_wrapped else condition
    return condition_text(body, {variable: variable.name for variable in free_variables(body)})
