"""The single states of a set: all of them, or one by its rank."""

from collections.abc import Iterator
from functools import lru_cache

from bddplan.bdd.protocol import Bdd
from bddplan.symbolic.encoding.space import StateSpace

REMEMBERED_NODES = 100_000


class Members:
    """A state is the bit set of its fluents. Memory grows with the BDD, and not with the states."""

    def __init__(self, space: StateSpace) -> None:
        self._space, self._last = space, len(space.variables)
        self._levels = [space.levels(1 << v) for v in range(self._last)]
        self._choices = lru_cache(REMEMBERED_NODES)(self._choices_uncached)
        self.count = lru_cache(None)(self._count)

    def of(self, states: Bdd) -> Iterator[int]:
        pending = [(states, 0, 0)] * (states != self._space.false)
        while pending:
            node, v, state = pending.pop()
            while v < self._last:
                (bit, rest), *others = self._choices(node, v)
                v += 1
                for other_bit, other in others:
                    pending.append((other, v, state | other_bit))
                node, state = rest, state | bit
            yield state

    def at(self, states: Bdd, rank: int) -> int:
        state = 0
        for v in range(self._last):
            for bit, rest in self._choices(states, v):
                if rank < self.count(rest, v + 1):
                    state, states = state | bit, rest
                    break
                rank -= self.count(rest, v + 1)
        return state

    def _count(self, node: Bdd, v: int) -> int:
        """Of the ways to give values to the variables from `v` on."""
        return (
            1 if v == self._last else sum(self.count(x, v + 1) for _, x in self._choices(node, v))
        )

    def _choices_uncached(self, node: Bdd, v: int) -> list[tuple[int, Bdd]]:
        space, codes = self._space, [(0, node)]
        for level in self._levels[v]:
            longer = []
            for code, cofactor in codes:
                top, low, high = (
                    (None, cofactor, cofactor)
                    if cofactor == space.true
                    else space.engine.branches(cofactor)
                )
                sides = (low, high) if top == level else (cofactor, cofactor)
                longer += [(2 * code + bit, x) for bit, x in enumerate(sides) if x != space.false]
            codes = longer
        values = space.values[v]
        return [
            (0 if (f := values[code]) is None else 1 << f, x)
            for code, x in codes
            if code < len(values)
        ]
