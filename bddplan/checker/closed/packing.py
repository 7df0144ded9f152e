"""Lays the states of a proof out for the kernels."""

from collections.abc import Sequence

import numpy as np

from bddplan.checker.closed.kernels.states import MODULUS, WORD_BITS, Layout, StateList, fill_slots
from bddplan.columns.arrays import Array
from bddplan.task import Group


class Packing:
    def __init__(self, variables: Sequence[Group]) -> None:
        self.fluents = [fluent for variable in variables for fluent in variable.fluents]
        self.position = {fluent: position for position, fluent in enumerate(self.fluents)}
        self._places: list[tuple[int, int]] = []
        masks, fluents, owners, word, shift = [], [], dict[int, int](), 0, 0
        for v, variable in enumerate(variables):
            values = variable.values()
            width = (len(values) - 1).bit_length()
            if shift + width > WORD_BITS:
                word, shift = word + 1, 0
            self._places.append((word, shift))
            masks.append(mask := 2**width - 1)
            owners |= {word * MODULUS + 2**bit % MODULUS: v for bit in range(shift, shift + width)}
            fluents += [
                (word, mask << shift, value << shift)
                for value, fluent in enumerate(values)
                if fluent is not None
            ]
            shift += width
        words, fields, codes = np.array(fluents, "q").reshape(-1, 3).T.copy()
        self.layout = Layout(
            word + 1,
            np.array([shift for _, shift in self._places], "q"),
            np.array(masks, "q"),
            np.array([owners.get(key, 0) for key in range((word + 1) * MODULUS)], "i"),
            words.astype("i"),
            fields,
            codes,
        )

    def packed(self, values: Array) -> Array:
        """From a row of the variables' values for each state, to a row of words."""
        words = np.zeros((self.layout.words, len(values)), "q")
        for column, (word, shift) in zip(values.T, self._places, strict=True):
            words[word] |= column.astype("q") << shift
        return words.T.copy()

    def listed(self, values: Array, costs: Array) -> StateList:
        size = 2 ** (2 * len(costs)).bit_length()
        states = StateList(
            len(costs), self.packed(values), costs.astype("q"), size - 1, np.zeros(size, "i")
        )
        fill_slots.expect(20 * len(costs))(states, self.layout.words)
        return states
