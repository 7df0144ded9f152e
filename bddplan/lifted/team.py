"""The searches on schemas take turns: A* proves the bound, and greedy ones bring plans."""

from collections.abc import Iterator
from math import inf

from bddplan.effort import Turns
from bddplan.lifted.kernels.guides import UNREACHABLE
from bddplan.lifted.searches import Searcher, Style
from bddplan.lifted.spaces import Analysis
from bddplan.lifted.task import LiftedTask
from bddplan.pddl.lifted import Atom
from bddplan.proofs import Lifted

# The searches for a first plan. None of them is best on all tasks.
FIRST_PLAN = (
    Style(inf, "atoms"),
    Style(inf),
    Style(inf, "unary", is_nearsighted=True),
    Style(inf, "atoms", is_nearsighted=True),
    Style(inf, "unary"),
)
# Once there is a plan, searches with these weights look for cheaper ones.
WEIGHTS = 3, 1.5
# The share of each greedy search, against A*, if any plan is an answer and if not.
IMPROVING_SHARE, EXACT_SHARE = 1.0, 0.06
# A search of this size gets half of its share, and a larger one far less.
HEAVY_BYTES = 48 * 2**20


class Team:
    """Costs count in the task's units. `upper` is the cost to beat.

    No plan that is cheaper costs less than `bound`. A caller may lower `upper` and `memory`.
    """

    def __init__(self, task: LiftedTask, analysis: Analysis, improves: bool, memory: int) -> None:
        self._task, self._improves, self.memory = task, improves, memory
        self._analysis = analysis
        self._steps: dict[Searcher, Iterator[float]] = {}
        self._turns = Turns[Searcher]()
        self._exact: Searcher | None = self._enter(Style(None))
        for style in FIRST_PLAN:
            self._enter(style)
        self.plan: list[Atom] | None = None
        self.bound, self.upper, self.is_decided = 0, UNREACHABLE, False

    def proof(self) -> Lifted:
        """Once it `is_decided`."""
        assert self._exact
        return self._exact.proof()

    def steps(self) -> Iterator[float]:
        """Each gives its counted effort. They end with the decision, or when memory is used up."""
        while (self._turns if self._improves else self._exact) and not self.is_decided:
            searcher = self._turns.next()
            searcher.upper = self.upper
            if (effort := next(self._steps[searcher], None)) is None:
                self._dismiss(searcher)
                continue
            self._turns.charge(searcher, effort, self._share(searcher))
            if searcher is self._exact:
                self.bound, self.is_decided = searcher.bound, searcher.is_exhausted
            if searcher.upper < self.upper:
                self._take_plan(searcher)
            if not self.is_decided and sum(each.bytes for each in self._steps) > self.memory:
                self._dismiss(max(self._steps, key=lambda each: each.bytes))
            yield effort

    def _share(self, searcher: Searcher) -> float:
        lightness = 1 / (1 + (searcher.bytes / HEAVY_BYTES) ** 2)
        if searcher is self._exact:
            return lightness if self._improves else 1
        return lightness * (IMPROVING_SHARE if self._improves else EXACT_SHARE)

    def _take_plan(self, searcher: Searcher) -> None:
        is_first, self.plan, self.upper = self.plan is None, searcher.plan, searcher.upper
        if is_first:
            for greedy in [each for each in self._steps if each is not self._exact]:
                self._dismiss(greedy)
            for weight, guide in zip(WEIGHTS, (searcher.style.guide, "atoms"), strict=True):
                self._enter(Style(weight, guide))

    def _enter(self, style: Style) -> Searcher:
        searcher = Searcher(self._task, self._analysis, style)
        self._steps[searcher] = searcher.steps()
        self._turns.join(searcher, min(self._turns.used.values(), default=0))
        return searcher

    def _dismiss(self, searcher: Searcher) -> None:
        self._turns.leave(searcher)
        del self._steps[searcher]
        if searcher is self._exact:
            self._exact = None
