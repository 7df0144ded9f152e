"""A problem from another start, which may also change its static facts and constants."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from fractions import Fraction

from bddplan.errors import UnsupportedError
from bddplan.pddl.instants import with_instants_excused
from bddplan.pddl.lifted import NUMBERS, Atom, Condition, Problem, Start
from bddplan.pddl.metrics import with_values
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
    problem: Problem,
    atoms: Collection[Atom],
    values: Collection[tuple[Atom, Fraction]],
    goal: Condition | None,
    shortest: bool,
) -> Problem:
    """`problem` is as it was read. The goal decides which numbers only count the cost."""
    start = Start(dict.fromkeys(sorted(atoms)), {}, ())
    problem = with_instants_excused(with_values(problem, dict(sorted(values)), shortest))
    return replace(problem, start=start, goal=goal)


def successors(
    dynamics: Dynamics, state: State, name: Atom | None = None
) -> Iterator[tuple[Atom, Fraction, State]]:
    """Each way of each step, or of the one named. What only counts the cost stands still.

    So the problem of `dynamics` must have the goal that is asked about, which may read that number.
    """
    problem, world = dynamics.problem, dynamics.world(state)
    names = (
        {name}
        if name
        else {
            (schema.name, *[binding[variable] for variable in schema.parameters])
            for schema in problem.schemas
            for binding in world.solutions(
                schema.parameters + schema.hidden, schema.precondition, {}
            )
        }
    )
    accounts = {atom: value for atom, value in state.values if problem.is_account(atom)}
    for words in sorted(names):
        for way in sorted(dynamics.steps(state, words), key=lambda way: way.cost):
            after = way.states[-1]
            if accounts:
                after = after._replace(values=frozenset((dict(after.values) | accounts).items()))
            yield words, way.cost, after
