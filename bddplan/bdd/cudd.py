"""CUDD, through `dd.cudd`. It collects its own garbage, and holds the GIL."""

import gc
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

from dd import cudd

# CUDD sizes its tables from the estimate, and refuses one near the machine's memory.
MEMORY_ESTIMATE = 2**29
# Making a layer handles several times as many nodes as the layer has.
NODES_PER_MEASURED = 5
# Few objects are in cycles, so Python need seldom look for them.
COLLECT_AFTER_OBJECTS = 200_000


class CuddEngine:
    parallel = False

    def __init__(self) -> None:
        # dd allocates a result's wrapper before it references the result. If Python collects a
        # cycle just then, it can free that very node. So collections happen only in `tidy_up`.
        gc.disable()
        self._manager = cudd.BDD(memory_estimate=MEMORY_ESTIMATE)
        self._manager.configure(reordering=False)
        self._variables: list[Any] = []
        self._measured = 0
        self.true = self._manager.true
        self.false = self._manager.false

    def variable(self, number: int) -> Any:
        for missing in range(len(self._variables), number + 1):
            self._manager.add_var(f"v{missing}")
            self._variables.append(self._manager.var(f"v{missing}"))
        return self._variables[number]

    def choice(self, test: Any, then: Any, otherwise: Any) -> Any:
        return self._manager.ite(test, then, otherwise)

    def quantifier(self, variables: Iterable[int]) -> Callable[[Any, Any], Any]:
        names = [f"v{number}" for number in variables]
        return lambda left, right: cudd.and_exists(left, right, names)

    def renamer(self, renaming: Mapping[int, int]) -> Callable[[Any], Any]:
        names = {f"v{old}": f"v{new}" for old, new in renaming.items()}
        return lambda function: self._manager.let(names, function) if names else function

    def restrict(self, function: Any, care: Any) -> Any:
        return cudd.restrict(function, care)

    def branches(self, function: Any) -> tuple[int, Any, Any]:
        low, high = function.low, function.high
        return (function.level, ~low, ~high) if function.negated else (function.level, low, high)

    def holds(self, function: Any, true: Iterable[int]) -> bool:
        ones = set(true)
        while function.var is not None:
            level, low, high = self.branches(function)
            function = high if level in ones else low
        return bool(function == self.true)

    def size(self, function: Any) -> int:
        size = int(function.dag_size)
        self._measured += size
        return size

    def count(self, function: Any, variables: int) -> int:
        """CUDD counts in a double. Here each node has its share of all assignments, exactly."""
        whole = 1 << variables
        shares = {int(self.true): whole, int(self.false): 0}

        def share(node: Any) -> int:
            key = int(node)
            if key not in shares:
                plain = (share(node.low) + share(node.high)) >> 1
                shares[key] = whole - plain if node.negated else plain
            return shares[key]

        return share(function)

    def work(self) -> int:
        """CUDD has no cheap counter, so the sizes that were asked for stand in."""
        return self._measured * NODES_PER_MEASURED

    def tidy_up(self) -> None:
        if gc.get_count()[0] > COLLECT_AFTER_OBJECTS:
            gc.collect()


@cache
def shared_engine() -> CuddEngine:
    """It lives as long as the process: Python may collect a manager before its nodes, which dd
    treats as an error."""
    return CuddEngine()
