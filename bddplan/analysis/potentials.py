"""A potential heuristic with integer weights (Pommerening et al. 2015; Fišer et al. 2022).

h(state) is the sum of a weight for each variable's value. An integer program makes it consistent,
and at most zero in goal states.
"""

import math
from collections.abc import Mapping

from bddplan.analysis.program import Allowance, Program
from bddplan.analysis.transitions import Transitions
from bddplan.task import required
from bddplan.verifier.claims.kinds import Changes, Potentials, Steps, Value

# Floating point is no use for costs beyond this.
MAX_COST = 10**9
# First the weights may be this many times the dearest action, then this many times h(initial).
WIDE_LIMIT, NARROW_LIMIT = 1_000, 2
# The initial state counts this many times the average state.
INITIAL_WEIGHT = 100
# An action is cut into a piece for each change of h that it can make. Past this it is not worth it.
MAX_PIECES = 200


def find_potentials(
    transitions: Transitions, steps: Steps, allowance: Allowance
) -> Potentials | None:
    """Weights that are high for the initial state, and then on average. None if they are no use.

    h is a constant plus the weights of a state's fluents, so it suits any choice of variables.
    """
    task, variables = transitions.task, transitions.variables
    dearest = max([action.cost for action in task.actions], default=0)
    if not 0 < dearest <= MAX_COST:
        return None
    program = Program(allowance)
    columns = [{value: program.column() for value in (None, *v.fluents)} for v in variables]
    for action, effect in zip(task.actions, steps.changes, strict=True):
        drops = [[(columns[v][old], columns[v][new]) for old, new in effect[v]] for v in effect]
        program.limit_sum_of_maxima(drops, action.cost)
    goal = required(task.goal)
    at_goal = [
        [(own[x], 0) for x in transitions.possible(v, goal)] for v, own in enumerate(columns)
    ]
    program.limit_sum_of_maxima(at_goal, 0)

    start = [own[next((f for f in own if f in task.initial), None)] for own in columns]
    relaxed = program.relaxed(dict.fromkeys(start, 1), WIDE_LIMIT * dearest)
    highest = math.floor(sum(relaxed[column] for column in start) + 1e-6) if relaxed else 0
    if highest <= 0:
        return None
    objective: dict[int, float] = {}
    for variable, own in zip(variables, columns, strict=True):
        objective |= {own[value]: 1 / len(variable.values()) for value in variable.values()}
    objective |= {column: objective.get(column, 0) + INITIAL_WEIGHT for column in start}
    solution = program.whole(objective, NARROW_LIMIT * highest)
    if not solution or (initial := sum(solution[column] for column in start)) <= 0:
        return None
    weights = {x: solution[c] - solution[own[None]] for own in columns for x, c in own.items()}
    if any(_too_many_pieces(effect, weights) for effect in steps.changes):
        return None
    return Potentials(weights, initial, steps)


def _too_many_pieces(effect: Changes, weights: Mapping[Value, int]) -> bool:
    sums = {0}
    for changes in effect.values():
        shifts = {weights[new] - weights[old] for old, new in changes}
        sums = {so_far + shift for so_far in sums for shift in shifts}
        if len(sums) > MAX_PIECES:
            return True
    return False
