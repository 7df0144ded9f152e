"""OxiDD: the faster engine. It releases the GIL during an operation."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import BooleanOperator

from bddplan.bdd.room import reservable_bytes

# Under a limit on address space, libraries and the stacks of threads are still to come, and the
# engine leaves some of the rest to Python and to sifting.
OTHER_USES, ENGINE_SHARE = 400 * 2**20, 0.85
# A node takes 16 bytes, and its share of the unique table the rest. Unused capacity is free.
NODE_BYTES = 26
MAX_NODES = 2**31 - 2**20
CACHE_ENTRY_BYTES = 20
# The cache is resident at once and cannot grow, so a small state space gets a small one.
CACHE_BITS = range(16, 23)
# A collection also empties the cache, so it must be rare.
FIRST_COLLECTION = 6_000_000
# `restrict` recurses in Python. Past this many nodes that costs more than a smaller set saves.
MAX_RESTRICTED = 20_000


class OxiddEngine:
    parallel = True

    def __init__(self, state_bits: int, memory: int) -> None:
        room = reservable_bytes()
        memory = int(min(memory, max(room - OTHER_USES, room / 4) * ENGINE_SHARE))
        affordable = (memory // 5 // CACHE_ENTRY_BYTES).bit_length() - 1
        cache = 2 ** max(CACHE_BITS[0], min(CACHE_BITS[-1], 14 + state_bits // 7, affordable))
        capacity = min(MAX_NODES, max(memory - cache * CACHE_ENTRY_BYTES, 2**20) // NODE_BYTES)
        self._manager = BCDDManager(capacity, cache, 1)
        self._least_garbage = self._collect_at = min(FIRST_COLLECTION, capacity // 4)
        self._capacity, self._collected = capacity, 0
        self._all_false: list[tuple[int, bool]] = []
        self.true: Any = self._manager.true()
        self.false: Any = self._manager.false()

    def variable(self, number: int) -> Any:
        if number >= self._manager.num_vars():
            added = self._manager.add_vars(number + 1 - self._manager.num_vars())
            self._all_false += [(new, False) for new in added]
        return self._manager.var(number)

    def choice(self, test: Any, then: Any, otherwise: Any) -> Any:
        return test.ite(then, otherwise)

    def quantifier(self, variables: Iterable[int]) -> Callable[[Any, Any], Any]:
        cube = self.true
        for number in sorted(variables, reverse=True):
            cube &= self.variable(number)
        return lambda left, right: left.apply_exists(BooleanOperator.AND, right, cube)

    def renamer(self, renaming: Mapping[int, int]) -> Callable[[Any], Any]:
        pairs = [(old, self.variable(new)) for old, new in renaming.items()]
        substitution = BCDDFunction.make_substitution(pairs)
        return lambda function: function.substitute(substitution) if pairs else function

    def restrict(self, function: Any, care: Any) -> Any:
        """Coudert and Madre's operator, which OxiDD lacks."""
        known: dict[tuple[Any, Any], Any] = {}

        def recurse(f: Any, c: Any) -> Any:
            if c.node_var() is None or f.node_var() is None or len(known) > MAX_RESTRICTED:
                return f
            if (f, c) not in known:
                top, f_low, f_high = self.branches(f)
                care_top, c_low, c_high = self.branches(c)
                if care_top < top:
                    known[f, c] = recurse(f, c_low | c_high)
                elif care_top == top and self.false in (c_low, c_high):
                    known[f, c] = recurse(
                        *((f_low, c_low) if c_low != self.false else (f_high, c_high))
                    )
                else:
                    c_low, c_high = (c_low, c_high) if care_top == top else (c, c)
                    known[f, c] = self.variable(top).ite(
                        recurse(f_high, c_high), recurse(f_low, c_low)
                    )
            return known[f, c]

        result = recurse(function, care)
        known.clear()
        return result

    def branches(self, function: Any) -> tuple[int, Any, Any]:
        high, low = function.cofactors()
        return function.node_var(), low, high

    def holds(self, function: Any, true: Iterable[int]) -> bool:
        """OxiDD takes a variable that is not listed as true. Of two listings, the last counts."""
        return bool(function.eval(self._all_false + [(number, True) for number in true]))

    def size(self, function: Any) -> int:
        return int(function.node_count())

    def count(self, function: Any, variables: int) -> int:
        total = self._manager.num_vars()
        return int(function.sat_count(total)) >> (total - variables)

    def work(self) -> int:
        return self._manager.num_inner_nodes() + self._collected

    def tidy_up(self) -> None:
        if self._manager.approx_num_inner_nodes() > self._collect_at:
            self._collect_at = self._capacity
            self._collected += self._manager.gc()
            live = self._manager.num_inner_nodes()
            wanted = live + max(2 * live, self._least_garbage)
            self._collect_at = min(wanted, (live + self._capacity) // 2)
