"""Runs a long plan on one state that changes in place, as a copy for each step takes too long."""

from collections import ChainMap
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from bddplan.pddl.lifted import NUMBERS
from bddplan.pddl.plans import Step
from bddplan.semantics.steps import Dynamics, State

# A shorter plan gains more from the steps that are remembered from other plans.
LONG_PLAN = 300


def run_ahead(
    dynamics: Dynamics, start: State, plan: Sequence[Step]
) -> tuple[int, State, Fraction]:
    """How many of the first steps it has taken, the state after them, and their cost.

    It stops before a step that fails, can go several ways, or shares its time with the next.
    It takes none if more than the last state matters, or if a state derives atoms.
    """
    problem, taken, cost = dynamics.problem, 0, Fraction(0)
    if len(plan) < LONG_PLAN or problem.strata or set(problem.extensions) - {NUMBERS}:
        return taken, start, cost
    world, values = dynamics.new_world(start), dict(start.values)
    world.values = ChainMap(values, dict(problem.values))
    for step, following in pairwise(plan):
        ways = [
            (price, change)
            for schema, binding, price in dynamics.instances(world, step.words)
            for change in dynamics.changes(world, schema, binding)
        ]
        if len(ways) != 1 or (step.time is not None and step.time == following.time):
            break
        price, change = ways[0]
        for atom in change.deletes:
            world.facts.discard(atom)
        for atom in change.adds:
            world.facts.add(atom)
        values.update(change.values)
        taken, cost = taken + 1, cost + dynamics.cost(price, change.growth)
    return taken, State(frozenset(world.facts.atoms), frozenset(values.items())), cost
