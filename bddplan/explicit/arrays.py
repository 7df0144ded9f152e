"""Small tools for NumPy arrays, and a count of the work done with them."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# What a call into NumPy and one element of it cost. They make the count about seconds.
CALL_SECONDS, ELEMENT_SECONDS = 2.5e-6, 2e-9


class Meter:
    """Work that is counted, so that it is the same on every run."""

    def __init__(self) -> None:
        self.seconds = self._told = 0.0

    def add(self, calls: int, elements: int) -> None:
        self.seconds += calls * CALL_SECONDS + elements * ELEMENT_SECONDS

    def lap(self) -> float:
        """The work since the last lap. It is never zero."""
        since, self._told = self.seconds - self._told, self.seconds
        return since + CALL_SECONDS


def starts(counts: Array) -> Array:
    """Where each run begins, if runs of these lengths lie end to end."""
    begins: Array = counts.cumsum() - counts
    return begins


def spans(firsts: Array, counts: Array) -> Array:
    """The ranges from each first, of each count, end to end."""
    shifts = (firsts - starts(counts)).repeat(counts)
    positions: Array = shifts + np.arange(len(shifts))
    return positions
