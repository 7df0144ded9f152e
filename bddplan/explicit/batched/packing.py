"""States as rows of 64-bit words, in which each state variable has a few bits."""

from collections.abc import Collection, Sequence

import numpy as np

from bddplan.analysis.variables import width
from bddplan.explicit.arrays import Array
from bddplan.task import Group, places

WORD = 64


class Packing:
    """A variable's bits hold the position of its value in `Group.values`.

    For each fluent, `place` has its variable and that position.
    """

    def __init__(self, variables: Sequence[Group]) -> None:
        self.variables = variables
        self.place = places(variables)
        self._offsets, used = [], 0
        for bits in map(width, variables):
            used += -used % WORD if used % WORD + bits > WORD else 0
            self._offsets.append(used)
            used += bits
        self.words = max(1, -(-used // WORD))
        offsets = np.array(self._offsets, dtype=int)
        self._word, self._shift = offsets // WORD, (offsets % WORD).astype(np.uint64)[:, None]
        self._type = np.min_scalar_type(max([len(v.values()) for v in variables], default=1))
        self._mask = np.array([(1 << width(v)) - 1 for v in variables], self._type)[:, None]

    def bits(self, fluents: Collection[int]) -> int:
        """The state in which these fluents hold, and no others that need not."""
        bits = 0
        for fluent in fluents:
            v, position = self.place[fluent]
            bits |= position << self._offsets[v]
        return bits

    def field(self, fluents: Collection[int]) -> int:
        """All bits of these fluents' variables."""
        touched = {self.place[fluent][0] for fluent in fluents}
        return sum((1 << width(self.variables[v])) - 1 << self._offsets[v] for v in touched)

    def rows(self, numbers: Sequence[int]) -> Array:
        raw = b"".join([number.to_bytes(8 * self.words, "little") for number in numbers])
        return np.frombuffer(raw, "<u8").reshape(-1, self.words)

    def values(self, states: Array) -> Array:
        """A row for each variable, and a column for each state."""
        words = np.ascontiguousarray(states.T)[self._word]
        words >>= self._shift
        values: Array = words.astype(self._type) & self._mask
        return values
