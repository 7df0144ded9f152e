"""A symbolic search as a member: its directions, help with its images, and trials of layouts."""

import gc
import math
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterator
from functools import partial

from bddplan.analysis.pipeline import Analysed
from bddplan.portfolio import tuning
from bddplan.portfolio.member import Job, Member, Progress, Scheduler
from bddplan.portfolio.members.trials import Trials
from bddplan.portfolio.outcomes import Evidence, Standing
from bddplan.portfolio.setting import Setting
from bddplan.symbolic.encoding.layouts import Layout
from bddplan.symbolic.search import Search
from bddplan.task import FALSE
from bddplan.verifier.claims.kinds import Distances


class Symbolic(Member):
    """A trial may replace `search` at any moment, so each method reads it only once."""

    def __init__(self, setting: Setting, scheduler: Scheduler) -> None:
        super().__init__(setting, scheduler)
        self._untried: Iterator[Layout] = iter(())
        self._tried: list[Layout] = []
        self._trials: Iterator[float] | None = None
        self._next_round = tuning.FIRST_ROUND_SECONDS
        self._progress = Progress(0, 0)

    @abstractmethod
    def make(self, layout: Layout, budget: int | None) -> Search:
        """Raises OverBudgetError if derived atoms take more than `budget` nodes."""

    def begin(self, layout: Layout, others: Iterator[Layout], budget: int | None = None) -> Search:
        search = self.make(layout, budget)
        self._untried, self._tried = others, [layout]
        self._adopt(search)
        return search

    def jobs(self, claimed: set[Hashable]) -> Iterator[Job]:
        if (search := self.search) is None:
            return
        search.only_below(self.now.ceiling)
        prices = [direction.price() for direction in search.directions]
        for direction, price in zip(search.directions, prices, strict=True):
            useless = price > tuning.USELESS * min(prices)
            if price <= tuning.HOPELESS * min(prices):
                yield Job(self, price, direction, partial(self._step, direction.step), useless)
            large = direction.search_pass.layers[-1].nodes > tuning.WORTH_SHARING
            if direction in claimed and direction.search_pass.offered and large and not useless:
                yield Job(self, math.inf, object(), partial(self._step, direction.assist))
        if self._trials or self._round_is_due(search):
            yield Job(self, -1, (self, "trials"), partial(self._try, search))

    def standing(self) -> Standing:
        if (search := self.search) is None:
            return Standing()
        evidence = partial(evidence_of, self.setting.analysed, search)
        effort = sum([own.build_cost + own.search_cost for own in search.directions])
        return Standing(search.lower_bound(), search.best, search.path, search, evidence, effort)

    def may_prove(self) -> bool:
        return not self.is_full and self.search is not None

    def forecast(self, seconds: float) -> float:
        return self._progress.forecast(seconds) if self.search else -math.inf

    def _adopt(self, search: Search) -> None:
        self._progress = Progress(search.lower_bound(), lag=bool(search.potentials))
        self.search = search

    def _step(self, step: Callable[[], float]) -> float:
        search = self.search
        assert search
        if search.finished():
            return 0.0
        cost = step()
        self.spent += cost
        # Building relations is paid once, and counts only where it dominates.
        building = sum(direction.build_cost for direction in search.directions)
        self._progress.note(max(self.spent - building, self.spent / 4), search.lower_bound())
        return cost

    def _round_is_due(self, search: Search) -> bool:
        """A trial builds relations again, which must cost less than the search that it may save."""
        options = self.setting.options
        if options.order != "auto" or not options.uses("trials") or self.spent < self._next_round:
            return False
        searched = sum(direction.search_cost for direction in search.directions)
        built = sum(direction.build_cost for direction in search.directions if direction.built)
        return searched > max(built, tuning.FIRST_ROUND_SECONDS / 2)

    def _try(self, search: Search) -> float:
        self._trials = self._trials or self._round(search)
        return next(self._trials, 0.0)

    def _round(self, search: Search) -> Iterator[float]:
        """Let other layouts challenge the incumbent, and then the winner's own order, sifted."""
        trials = Trials(search, self.make, self.spent, self.clock)
        while trials.spent < self.spent * tuning.TRIAL_SHARE and (layout := self._next_layout()):
            search = self._go_on_with((yield from trials.challenge(search, layout, sifted=False)))
        if layout := (yield from trials.sifted(search)):
            self._go_on_with((yield from trials.challenge(search, layout, sifted=True)))
        self._trials, self._next_round = None, self.spent * tuning.ROUND_FACTOR
        gc.collect()  # The losers hold their BDDs through reference cycles.

    def _go_on_with(self, search: Search) -> Search:
        if search is not self.search:
            self.search, self.layout = search, list(search.space.variables)
            self._tried.append(self.layout)
        return search

    def _next_layout(self) -> Layout | None:
        """What has won for another member goes first."""
        layout = self.now.layout
        if layout is None or layout in self._tried:
            return next(self._untried, None)
        self._tried.append(layout)
        return layout


def evidence_of(analysed: Analysed, search: Search, bound: float) -> Evidence:
    """A goal that is false needs no layers."""
    hopeless = analysed.task.goal == FALSE
    return Evidence(analysed.audit.trail, Distances({}, bound) if hopeless else search.proof(bound))
