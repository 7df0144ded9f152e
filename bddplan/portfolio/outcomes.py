"""How a portfolio ends, and what each of its searches has to show on the way."""

from collections.abc import Callable
from typing import NamedTuple

from bddplan.claims import Distances
from bddplan.proofs import Evidence
from bddplan.symbolic.search import Search
from bddplan.task import INFINITE, Path


class Standing(NamedTuple):
    """One search at one moment: no plan costs less than `bound`, and it has one of cost `best`.

    `path` gives that plan or a cheaper one, whatever has become of the member since. `evidence`
    gives the proof of any bound up to this one, unless that is lost.

    If the search is in another process, `examine` has a function look at the evidence there, and
    says whether it did. That spares the copy, and loading what that process has loaded already.
    """

    bound: float = 0
    best: float = INFINITE
    path: Callable[[], Path | None] = lambda: None
    search: Search | None = None
    evidence: Callable[[float], Evidence | None] = lambda _: Evidence((), Distances({}, 0))
    examine: Callable[[float, Callable[[Evidence], None]], bool] = lambda *_: False


class Solved(NamedTuple):
    """The plan is optimal if it costs no more than `bound`."""

    path: Path
    bound: int
    prover: Standing | None = None


class Unsolvable(NamedTuple):
    prover: Standing | None = None
    bound: float = INFINITE


class Bounded(NamedTuple):
    """There is no plan below the ceiling that was asked for."""

    bound: int
    prover: Standing | None = None


Ending = Solved | Unsolvable | Bounded
