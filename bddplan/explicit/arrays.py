"""Small tools for NumPy arrays."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def starts(counts: Array) -> Array:
    """Where each run begins, if runs of these lengths lie end to end."""
    begins: Array = counts.cumsum() - counts
    return begins


def spans(firsts: Array, counts: Array) -> Array:
    """The ranges from each first, of each count, end to end."""
    shifts = (firsts - starts(counts)).repeat(counts)
    positions: Array = shifts + np.arange(len(shifts))
    return positions
