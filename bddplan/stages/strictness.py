"""Where a plan rests on a reading of PDDL that VAL does not share."""

from collections import Counter
from collections.abc import Iterator, Sequence

from bddplan.pddl.lifted import (
    Atom,
    Binding,
    Comparison,
    Condition,
    Junction,
    Quantified,
    parts_in,
    value_of,
)
from bddplan.pddl.source import Place
from bddplan.semantics.steps import Dynamics
from bddplan.semantics.world import World, bindings

UNDEFINED = "this comparison reads an undefined value, and the plan holds by another part of an or"
TWICE = "a step of the plan assigns this value twice"
INSTANT = "a step of the plan has a duration of zero"


def departures(
    dynamics: Dynamics, steps: Sequence[Atom], assumed: Sequence[Atom], goal: Condition
) -> Iterator[tuple[Place, str]]:
    """For a valid plan."""
    state = dynamics.settled(dynamics.start(assumed))
    for step in steps:
        if not (ways := dynamics.steps(state, step)):
            return  # An earlier step went another way, by its `:vars`.
        way = ways[0]
        if way.duration == 0:
            yield way.schema.place, INSTANT
        for phase, before in zip(way.schema.phases(), (state, *way.states), strict=False):
            world = dynamics.world(before)
            yield from _undefined(world, phase.precondition, way.binding)
            assigned = [
                (target.atom(full), target.place)
                for effect in phase.effects
                for operator, target, _ in effect.updates
                for full in bindings(effect.variables, way.binding)
                if operator not in ("increase", "decrease") and world.holds(effect.condition, full)
            ]
            yield from ((place, TWICE) for (_, place), n in Counter(assigned).items() if n > 1)
        state = way.states[-1]
    yield from _undefined(dynamics.world(state), goal, {})


def _undefined(world: World, condition: Condition, binding: Binding) -> Iterator[tuple[Place, str]]:
    if isinstance(condition, Junction):
        for part in condition.parts:
            yield from _undefined(world, part, binding)
    elif isinstance(condition, Quantified) and any(parts_in(condition, Comparison)):
        for full in bindings(condition.variables, binding):
            yield from _undefined(world, condition.body, full)
    elif isinstance(condition, Comparison):
        sides = condition.left, condition.right
        if any(value_of(side, binding, world.values) is None for side in sides):
            yield condition.place, UNDEFINED
