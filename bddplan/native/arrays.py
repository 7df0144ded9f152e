"""The arrays that kernels take. Those of the `array` module serve, and so do NumPy's."""

from array import array
from collections.abc import Collection, Iterable
from itertools import accumulate, chain
from typing import Annotated, Any, TypeAlias

# The annotation is the type code of the elements.
Bytes: TypeAlias = Annotated[Any, "b"]
Ints: TypeAlias = Annotated[Any, "i"]
Longs: TypeAlias = Annotated[Any, "q"]
Doubles: TypeAlias = Annotated[Any, "d"]


def ints(values: Iterable[int] = ()) -> Ints:
    return array("i", values)


def longs(values: Iterable[int] = ()) -> Longs:
    return array("q", values)


def zeros(code: str, count: int) -> Any:
    return array(code, [0]) * count


def grow(values: Any, count: int) -> None:
    """Add zeros, in place, until there are so many elements."""
    while (missing := count - len(values)) > 0:
        values.frombytes(bytes(values.itemsize * min(missing, 2**20)))


def in_runs(runs: Iterable[Collection[int]]) -> tuple[Ints, Ints]:
    """Where each run begins, with the end of the last, and all runs end to end."""
    every = list(runs)
    return ints(accumulate(map(len, every), initial=0)), ints(chain.from_iterable(every))


def blank(kind: Any) -> Any:
    """A named tuple of zeros and empty arrays, for an argument that a call will not read."""
    parts = kind.__annotations__.values()
    return kind(*[0 if part is int else array(part.__metadata__[0]) for part in parts])
