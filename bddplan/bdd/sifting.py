"""Finds a better variable order for some sample BDDs, by Rudell's sifting.

It works on copies in a scratch manager, so a search that is running is not disturbed.
"""

from collections.abc import Iterator, Sequence

from oxidd.bcdd import BCDDManager

from bddplan.bdd.protocol import Bdd, Engine
from bddplan.bdd.scratch import affordable_nodes, copy_into

# A block stops moving in one direction once the samples are this much larger than at their best.
MAX_GROWTH = 1.2
# One move can multiply the nodes before that is noticed. Unused capacity is free.
CAPACITY_FACTOR = 200
# A move that overflows aborts the process, so with less room than this there is no sifting.
LEAST_FACTOR = 50
# A further round follows only one that left less than this share of the nodes.
WORTH_ANOTHER_ROUND = 0.8
# Each call to reorder costs about as much as handling this many nodes.
MOVE_OVERHEAD = 300


def sift(
    engine: Engine, samples: Sequence[Bdd], blocks: Sequence[Sequence[int]], budget: int
) -> Iterator[tuple[list[int], float]]:
    """After each move, the blocks' best order so far, and the share of the nodes that it leaves.

    `blocks` are runs of neighbouring variables that stay together, and cover the samples'
    variables in order. `budget` bounds the nodes handled.
    """
    nodes = sum(map(engine.size, samples))
    capacity = affordable_nodes(CAPACITY_FACTOR * nodes + 2**16)
    if capacity < LEAST_FACTOR * nodes + 2**16:
        return
    manager = BCDDManager(capacity, 64, 1)
    levels = [level for block in blocks for level in block]
    variable_at = {level: number for number, level in enumerate(levels)}
    held = copy_into(manager, engine, samples, levels)
    manager.gc()
    order = list(range(len(blocks)))
    best = original = manager.num_inner_nodes()
    before_round, found = 2 * best, (list(order), 1.0)
    while best < before_round * WORTH_ANOTHER_ROUND and budget > 0:
        before_round = best
        for block in sorted(order, key=lambda number: -len(blocks[number])):
            home = place = order.index(block)
            order.remove(block)
            for way in (range(home - 1, -1, -1), range(home + 1, len(blocks))):
                for trial in way if budget > 0 else ():
                    moved = [*order[:trial], block, *order[trial:]]
                    manager.set_var_order(
                        [variable_at[level] for number in moved for level in blocks[number]]
                    )
                    size = manager.num_inner_nodes()
                    budget -= MOVE_OVERHEAD + size * len(blocks[block]) // len(blocks)
                    yield found
                    if size < best:
                        best, place = size, trial
                    elif size > best * MAX_GROWTH:
                        break
            order.insert(place, block)
            found = list(order), best / original
    del held
    yield found
