"""Has a policy checked, ours or anyone's: state by state, or where those are many, in sets."""

from itertools import product

from bddplan.errors import InvalidInputError
from bddplan.options import GUARANTEES
from bddplan.pddl.files import Input
from bddplan.pddl.policies import read_policy
from bddplan.results import Validation
from bddplan.semantics.steps import State
from bddplan.semantics.validation.large_policies import PolicySets
from bddplan.semantics.validation.policies import PolicyGraph
from bddplan.stages.inquiry import Inquiry, Reading

# A policy is checked state by state up to this many states, a few more for each rule, and up to
# this many unknown atoms.
MAX_LISTED_STATES, STATES_FOR_EACH_RULE, MAX_LISTED_UNKNOWN = 3_000, 4, 10


def check_policy(
    inquiry: Inquiry, given: Input, guarantee: str | None
) -> tuple[Validation, PolicyGraph | None]:
    """With the states that it meets, if those are few enough to list."""
    validator, goal = inquiry.reading.validator, inquiry.goal
    rules, stated = read_policy(given, inquiry.problem)
    guarantee = guarantee or stated or GUARANTEES[0]
    if guarantee not in GUARANTEES:
        raise InvalidInputError(
            f"{given.name}:1:1: the guarantee must be one of {', '.join(GUARANTEES)}"
        )
    graph = PolicyGraph(validator, rules, goal.condition)
    starts = _listed_starts(inquiry.reading)
    if starts and graph.explore(starts, MAX_LISTED_STATES + STATES_FOR_EACH_RULE * len(rules)):
        return graph.verdict(guarantee), graph
    sets = PolicySets(
        validator, inquiry.run.engine(), rules, goal.condition, inquiry.options.shortest
    )
    return sets.verdict(guarantee), None


def _listed_starts(reading: Reading) -> list[State]:
    start, dynamics = reading.problem.start, reading.validator.dynamics
    if len(start.unknown) > MAX_LISTED_UNKNOWN:
        return []
    choices = product(*[((), (atom,)) for atom in start.unknown])
    states = [dynamics.start([atom for chosen in choice for atom in chosen]) for choice in choices]
    return [s for s in states if all(dynamics.world(s).holds(c, {}) for c in start.constraints)]
