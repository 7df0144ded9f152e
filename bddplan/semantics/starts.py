"""A problem from another start, which may also change its static facts and constants."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from fractions import Fraction

from bddplan.errors import UnsupportedError
from bddplan.pddl.lifted import NUMBERS, Atom, Problem, Start
from bddplan.semantics.steps import Dynamics, State


def require_states(problem: Problem) -> None:
    """Refuses what a state alone does not describe."""
    allowed = [NUMBERS, "events", *["durative actions"] * (not problem.is_timed)]
    for name in [name for name in problem.extensions if name not in allowed][:1]:
        way = "; --sequential runs them one at a time" * (name == "durative actions")
        raise UnsupportedError(
            f"{problem.name}: unsupported: {name}, in a question about one state{way}"
        )


def starting_with(
    problem: Problem, atoms: Collection[Atom], values: Collection[tuple[Atom, Fraction]]
) -> Problem:
    return replace(
        problem, start=Start(dict.fromkeys(sorted(atoms)), {}, ()), values=dict(sorted(values))
    )


def successors(
    dynamics: Dynamics, state: State, name: Atom | None = None
) -> Iterator[tuple[Atom, Fraction, State]]:
    """Each way of each step, or of the one named. What only counts the cost stands still."""
    problem, world = dynamics.problem, dynamics.world(state)
    names = (
        {name}
        if name
        else {
            (schema.name, *[own[variable] for variable in schema.parameters])
            for schema in problem.schemas
            for own in world.solutions(schema.parameters + schema.hidden, schema.precondition, {})
        }
    )
    accounts = {atom: value for atom, value in state.values if problem.is_account(atom)}
    for own in sorted(names):
        for way in sorted(dynamics.steps(state, own), key=lambda way: way.cost):
            after = way.states[-1]
            if accounts:
                after = after._replace(values=frozenset((dict(after.values) | accounts).items()))
            yield own, way.cost, after
