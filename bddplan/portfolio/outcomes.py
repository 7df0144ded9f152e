"""How a portfolio ends, and what each of its searches has to show on the way."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from bddplan.claims import Distances, Reduction
from bddplan.proofs import Closed, Layers
from bddplan.symbolic.search import Search
from bddplan.task import INFINITE, Path


class Evidence(NamedTuple):
    """What a search leaves for the verifier: how its task was reduced, and its own proof."""

    reductions: Sequence[Reduction]
    search: Layers | Closed | Distances


class Standing(NamedTuple):
    """One search at one moment: no plan costs less than `bound`, and it has one of cost `best`.

    `path` gives that plan or a cheaper one, whatever has become of the member since. `evidence`
    gives the proof of any bound up to this one, unless that is lost. It has taken `effort`.
    """

    bound: float = 0
    best: float = INFINITE
    path: Callable[[], Path | None] = lambda: None
    search: Search | None = None
    evidence: Callable[[float], Evidence | None] = lambda _: Evidence((), Distances({}, 0))
    effort: float = 0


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
