"""How a portfolio ends, and what each of its searches has to show on the way."""

from collections.abc import Callable
from typing import NamedTuple

from bddplan.symbolic.search import Search
from bddplan.task import INFINITE, Path


class Standing(NamedTuple):
    """One search at one moment: no plan costs less than `bound`, and it has one of cost `best`.

    `path` gives that plan or a cheaper one, whatever has become of the member since.
    """

    bound: float = 0
    best: float = INFINITE
    path: Callable[[], Path | None] = lambda: None
    search: Search | None = None


class Solved(NamedTuple):
    """The plan is optimal if it costs no more than `bound`."""

    path: Path
    bound: int


class Unsolvable(NamedTuple):
    bound: float = INFINITE


class Bounded(NamedTuple):
    """There is no plan below the ceiling that was asked for."""

    bound: int


Ending = Solved | Unsolvable | Bounded
