"""A sequence of moves from the start: its state, its times and its cost."""

from typing import NamedTuple

from bddplan.explicit.kernels.states import Logic, passes
from bddplan.explicit.numeric.kernels.network import (
    GAP,
    NEVER,
    NODES,
    Network,
    clear,
    leave_room,
    limit,
    place,
)
from bddplan.explicit.numeric.kernels.values import (
    HASH,
    HUGE,
    WORK,
    Values,
    evaluate,
    happen,
    observe,
)
from bddplan.native.arrays import Bytes, Doubles, Ints

# A durative action is one WHOLE move, or a START and an END with other moves between them.
PLAIN, WHOLE, START, END, TIMED = range(5)
# A move's row. HAPPENING is its first; OPEN is the row for the action while it runs; LEAST, MOST,
# COST and SLOT are terms and a number, or -1; a timed literal's VARIABLE is free until its MOST.
KIND, HAPPENING, FILTER, INVARIANT, LEAST, MOST, COST, SLOT, OPEN, VARIABLE, IS_STEP, ROW = range(
    12
)
# What `worth` holds: the cost so far, the price of time, and what `assess` found.
SPENT, PER_TIME, OBJECTIVE, TOTAL_TIME, MAKESPAN = range(5)


class Moves(NamedTuple):
    """`running` has how many actions run, and then the moves that started them."""

    moves: int
    goal: int
    is_timed: int
    rows: Ints
    first_holds: Bytes
    first_values: Doubles
    running: Ints
    # For each action that runs: its end's happening, its start's node, and its least and greatest
    # duration.
    ending: Ints
    start_node: Ints
    spans: Doubles
    worth: Doubles


def restart(logic: Logic, world: Values, network: Network, moves: Moves) -> None:
    for atom in range(world.atoms):
        logic.holds[atom] = moves.first_holds[atom]
    for number in range(world.numbers):
        world.values[number] = moves.first_values[number]
    world.tally[HASH] = 0
    world.tally[WORK] += (world.atoms + 4 * network.variables) // 4
    moves.running[0] = 0
    moves.worth[SPENT] = 0.0
    clear(network)


def make_move(
    logic: Logic, world: Values, network: Network, moves: Moves, move: int, check: bool
) -> bool:
    """Whether it works. If not, the state is spoilt.

    With `check`, all must have been observed before, and is again afterwards.
    """
    row, rows, running = move * ROW, moves.rows, moves.running
    kind, slot, open_row = rows[row + KIND], rows[row + SLOT], rows[row + OPEN]
    for phase in range(2 if kind == WHOLE else 1):
        happening, ends = rows[row + HAPPENING] + phase, phase == 1 or kind == END
        if not ends:
            _measure(world, moves, row)
        if slot >= 0 if check else world.is_conditional[happening]:
            observe(logic, world)
        if check and not passes(logic, world.precondition[happening]):
            return False
        moves.worth[SPENT] += happen(logic, world, happening)
        if check:
            observe(logic, world)
        if not (
            abs(moves.worth[SPENT]) < HUGE
            and moves.spans[2 * open_row] <= moves.spans[2 * open_row + 1]
        ):
            return False
        if moves.is_timed and not _schedule(network, moves, row, happening, ends):
            return False
        if ends:
            for other in range(1, running[0] + 1):
                if rows[running[other] * ROW + OPEN] == open_row:
                    running[other] = running[running[0]]
                    running[0] -= 1
                    break
        elif WHOLE <= kind <= START:
            running[0] += 1
            running[running[0]] = move
        for other in range(1, running[0] + 1 if check else 0):
            if not passes(logic, rows[running[other] * ROW + INVARIANT]):
                return False
    fits = True
    for other in range(1, running[0] + 1):
        open_row = rows[running[other] * ROW + OPEN]
        most = max(moves.spans[2 * open_row + 1], 3 * GAP)
        fits = fits and leave_room(
            network, moves.start_node[open_row], moves.ending[open_row], most
        )
    return fits


def _measure(world: Values, moves: Moves, row: int) -> None:
    """The cost and the limits of the duration, in the state before the start."""
    span = 2 * moves.rows[row + OPEN]
    for field in range(LEAST, COST + 1):
        term = moves.rows[row + field]
        value = evaluate(world, term) if term >= 0 else NEVER * (field == MOST)
        if field == COST:
            moves.worth[SPENT] += value
        else:
            moves.spans[span + field - LEAST] = value
    if moves.rows[row + SLOT] >= 0:
        world.values[moves.rows[row + SLOT]] = moves.spans[span]


def _schedule(network: Network, moves: Moves, row: int, happening: int, ends: bool) -> bool:
    open_row, is_fixed = moves.rows[row + OPEN], moves.rows[row + KIND] == TIMED
    least, most = moves.spans[2 * open_row], moves.spans[2 * open_row + 1]
    if is_fixed:
        network.deadline[moves.rows[row + VARIABLE]] = most
    start = moves.start_node[open_row] if ends else 0
    node = place(network, happening, least * is_fixed, start, max(least, 3 * GAP) * ends)
    if node < 0 or least < 0:
        return False
    network.is_step[node] = moves.rows[row + IS_STEP]
    if is_fixed:
        network.latest[node] = min(network.latest[node], least)
        return bool(network.time[node] <= least + GAP)
    moves.start_node[open_row] = node
    return not ends or limit(network, start, node, max(most, 3 * GAP))


def assess(network: Network, moves: Moves) -> None:
    makespan = total = 0.0
    for node in range(network.size[NODES]):
        if network.is_step[node]:
            makespan = max(makespan, network.time[node])
            total += network.time[node]
    moves.worth[MAKESPAN] = makespan
    moves.worth[TOTAL_TIME] = total
    moves.worth[OBJECTIVE] = moves.worth[SPENT] + moves.worth[PER_TIME] * makespan
