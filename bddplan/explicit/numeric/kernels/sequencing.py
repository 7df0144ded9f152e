"""Best-first search over sequences of moves. A node is only its last move and its parent.

To visit one, the moves from the start are made again, unless it continues the last sequence.
"""

from typing import NamedTuple

from bddplan.explicit.kernels.heaps import drop_least, push
from bddplan.explicit.kernels.relaxed import Relaxed, is_chosen
from bddplan.explicit.kernels.states import HASH_MASK, Logic, passes
from bddplan.explicit.numeric.kernels.moves import (
    FILTER,
    HAPPENING,
    OBJECTIVE,
    ROW,
    TOTAL_TIME,
    Moves,
    assess,
    make_move,
    restart,
)
from bddplan.explicit.numeric.kernels.network import EDGES, Network, ready
from bddplan.explicit.numeric.kernels.repetitions import FORECAST, Repetitions, estimate
from bddplan.explicit.numeric.kernels.values import WORK, Values, observe, state_hash
from bddplan.native.arrays import Bytes, Doubles, Ints, Longs
from bddplan.native.calling import Kernel

ALL, HELPFUL, NOVEL, QUEUES = range(4)
# `status` has the turns of each queue, and then these. The state is that of the node CURRENT, or
# spoilt if that is -1. VISIT is the next node, unless it is -1. PENDING moves are to follow it.
SIZE, CURRENT, VISIT, PENDING, UNTIL, ROUND, LEAST, RANDOM = range(QUEUES, QUEUES + 8)
# After one in so many expansions it follows the relaxed plan. Two switches, and the size.
LOOKS_AHEAD, REOPENS, ONLY_FOLLOWS, STATUS_SIZE = range(RANDOM + 1, RANDOM + 5)
# What `dials` holds. A node's key is the weight of its relaxed plan, plus GREED times its forecast,
# plus HASTE times its last move's time, plus up to NOISE.
CEILING, GREED, HASTE, NOISE = range(4)
GOES_ON, FOUND, EXHAUSTED = range(3)
BOOST, KINDS, MAX_DEPTH, KEY_UNIT = 100, 128, 100_000, 1024


class Tree(NamedTuple):
    """A slot of `seen` is a state's hash and round, and one of `merits` its objective and times."""

    room: int
    slots: int
    parent: Ints
    move: Ints
    heaps: Longs
    path: Ints
    pending: Ints
    seen: Longs
    merits: Doubles
    # For each kind of state and each atom, the last round in which they were seen together.
    novelty: Bytes
    status: Longs
    dials: Doubles


@Kernel
def sequence(
    logic: Logic,
    world: Values,
    network: Network,
    moves: Moves,
    relaxed: Relaxed,
    repetitions: Repetitions,
    tree: Tree,
) -> int:
    """If it has FOUND a plan, that is the CURRENT node. It may then go on to others."""
    status = tree.status
    while world.tally[WORK] < status[UNTIL]:
        if status[SIZE] + moves.moves + status[PENDING] + MAX_DEPTH > tree.room:
            return EXHAUSTED
        node = status[VISIT] if status[VISIT] >= 0 else _next_node(tree)
        status[VISIT] = -1
        if node < 0:
            return EXHAUSTED
        if not _visit(logic, world, network, moves, tree, node):
            world.tally[WORK] += 20
            continue
        assess(network, moves)
        world.tally[WORK] += 50 + network.size[EDGES]
        if not moves.worth[OBJECTIVE] < tree.dials[CEILING]:
            continue
        if passes(logic, moves.goal):
            return FOUND
        if not status[ONLY_FOLLOWS] and _is_new(world, moves, tree):
            length = estimate(logic, world, network, moves, relaxed, repetitions)
            if length >= 0:
                _expand(logic, world, network, moves, relaxed, repetitions, tree, length)
    return GOES_ON


def _next_node(tree: Tree) -> int:
    chosen = -1
    for queue in range(QUEUES):
        if tree.heaps[queue * (2 * tree.room + 2)] and (
            chosen < 0 or tree.status[queue] < tree.status[chosen]
        ):
            chosen = queue
    if chosen < 0:
        return -1
    tree.status[chosen] += 1
    node = tree.heaps[chosen * (2 * tree.room + 2) + 3]
    drop_least(tree.heaps, chosen * (2 * tree.room + 2))
    return int(node)


def _child(tree: Tree, parent: int, move: int) -> int:
    node = tree.status[SIZE]
    tree.status[SIZE] = node + 1
    tree.parent[node] = parent
    tree.move[node] = move
    return int(node)


def _visit(
    logic: Logic, world: Values, network: Network, moves: Moves, tree: Tree, node: int
) -> bool:
    """Go to the node, and then make those pending moves that can be made, in rounds."""
    status, pending = tree.status, tree.pending
    count, status[PENDING] = status[PENDING], 0
    depth = place = kept = 0
    moved = False
    while True:
        if node != status[CURRENT] and not depth:
            above = node
            while above and above != status[CURRENT] and depth < MAX_DEPTH:
                tree.path[depth] = above
                above, depth = tree.parent[above], depth + 1
            if above != status[CURRENT]:
                restart(logic, world, network, moves)
                status[CURRENT] = -1 if above else 0
                if above:
                    return False
                if depth <= 1:
                    observe(logic, world)
        if depth:
            depth -= 1
            # Only the last move may be new, and it needs everything observed.
            move = tree.move[tree.path[depth]]
            works = make_move(logic, world, network, moves, move, depth == 0)
            if depth == 1:
                observe(logic, world)
            status[CURRENT] = tree.path[depth] if works else -1
            if not works:
                if not place:
                    return False
                node, depth = tree.parent[node], 0
        elif place < count:
            move, place = pending[place], place + 1
            if passes(logic, moves.rows[move * ROW + FILTER]):
                node, moved = _child(tree, node, move), True
            else:
                pending[kept] = move
                kept += 1
        elif moved and kept:
            count, place, kept = kept, 0, 0
            moved = False
        else:
            return True


def _is_new(world: Values, moves: Moves, tree: Tree) -> bool:
    key = state_hash(world)
    at = 2 * (((key ^ key >> 31) & HASH_MASK) * 0x5BD1E995 >> 20 & tree.slots - 1)
    objective, times = moves.worth[OBJECTIVE], moves.worth[TOTAL_TIME]
    if tree.seen[at] == key and tree.seen[at + 1] == tree.status[ROUND]:
        better = objective < tree.merits[at] - 1e-3 or (
            objective < tree.merits[at] + 1e-3 and times < tree.merits[at + 1] - 1e-2
        )
        if not (better and tree.status[REOPENS]):
            return False
    tree.seen[at], tree.seen[at + 1] = key, tree.status[ROUND]
    tree.merits[at], tree.merits[at + 1] = objective, times
    return True


def _expand(
    logic: Logic,
    world: Values,
    network: Network,
    moves: Moves,
    relaxed: Relaxed,
    repetitions: Repetitions,
    tree: Tree,
    length: int,
) -> None:
    status, node, h = tree.status, tree.status[CURRENT], 0
    for place in range(length):
        h += repetitions.repeats[relaxed.plan[place]]
    progress = h < status[LEAST]
    if progress:
        status[LEAST] = h
        status[HELPFUL] = min(status[HELPFUL], status[ALL]) - BOOST
    novel, mark = False, 1 + status[ROUND] % 127
    for atom in range(world.atoms):
        if logic.holds[atom] and tree.novelty[h % KINDS * world.atoms + atom] != mark:
            tree.novelty[h % KINDS * world.atoms + atom] = mark
            novel = True
    base = h + tree.dials[GREED] * repetitions.dials[FORECAST]
    for move in range(moves.moves):
        if passes(logic, moves.rows[move * ROW + FILTER]):
            status[RANDOM] = status[RANDOM] * 48271 % HASH_MASK
            key = base + tree.dials[NOISE] * status[RANDOM] / HASH_MASK
            if moves.is_timed:
                key += tree.dials[HASTE] * ready(network, moves.rows[move * ROW + HAPPENING])
            child = _child(tree, node, move)
            for queue in range(QUEUES):
                if queue == ALL or (novel if queue == NOVEL else is_chosen(relaxed, move, length)):
                    push(
                        tree.heaps,
                        queue * (2 * tree.room + 2),
                        int(min(key, 1e15) * KEY_UNIT),
                        child,
                    )
            world.tally[WORK] += 60
    world.tally[WORK] += 2 * moves.moves + world.atoms
    if status[LOOKS_AHEAD] and (progress or status[RANDOM] % status[LOOKS_AHEAD] == 0):
        status[VISIT] = node
        for place in range(length - 1, -1, -1):
            for _ in range(
                min(repetitions.repeats[relaxed.plan[place]], MAX_DEPTH // 10 - status[PENDING])
            ):
                tree.pending[status[PENDING]] = relaxed.plan[place]
                status[PENDING] += 1
