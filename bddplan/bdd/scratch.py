"""A small OxiDD manager for experiments on copies of BDDs, apart from any running search."""

from collections.abc import Iterable, Sequence
from typing import Any

from oxidd.bcdd import BCDDManager
from oxidd.util import BooleanOperator

from bddplan.bdd.protocol import Bdd, Engine
from bddplan.bdd.room import reservable_bytes

# Address space that a manager's threads take, and that each node does, with some to spare.
THREAD_BYTES, NODE_BYTES = 100 * 2**20, 32


def affordable_nodes(wanted: int) -> int:
    return int(min(wanted, max(reservable_bytes() - THREAD_BYTES, 0) / NODE_BYTES))


def copy_into(
    manager: BCDDManager, engine: Engine, functions: Iterable[Bdd], levels: Sequence[int]
) -> list[Any]:
    """The manager's variable i stands for the engine's `levels[i]`."""
    manager.add_vars(len(levels))
    variables = {level: manager.var(number) for number, level in enumerate(levels)}
    copies = {engine.true: manager.true(), engine.false: manager.false()}

    def copy(function: Bdd) -> Any:
        if function not in copies:
            level, low, high = engine.branches(function)
            copies[function] = variables[level].ite(copy(high), copy(low))
        return copies[function]

    result = list(map(copy, functions))
    # The recursive closure is a cycle, and must not keep nodes alive.
    copies.clear()
    variables.clear()
    return result


def and_exists_fits(
    engine: Engine, left: Bdd, right: Bdd, quantified: Sequence[int], variables: int, nodes: int
) -> bool:
    """Whether the operation needs fewer nodes. A full manager is the one way to stop one."""
    if affordable_nodes(nodes) < nodes:
        return False
    manager = BCDDManager(nodes, nodes // 2, 1)
    try:
        first, second = copy_into(manager, engine, (left, right), range(variables))
        cube = manager.true()
        for level in reversed(quantified):
            cube &= manager.var(level)
        first.apply_exists(BooleanOperator.AND, second, cube)
    except MemoryError:
        return False
    return True
