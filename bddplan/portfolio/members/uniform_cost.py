"""Search on sets of states without a heuristic, by default from both ends.

It serves every question. Beside its directions, its jobs are help with images, and trials.
"""

import gc
import math
from collections.abc import Callable, Hashable, Iterator
from functools import partial

from bddplan.analysis.pipeline import Analysed, Keep
from bddplan.claims import Distances
from bddplan.effort import NODE_SECONDS
from bddplan.errors import InvalidInputError
from bddplan.portfolio import tuning
from bddplan.portfolio.member import Job, Member, Progress, Scheduler
from bddplan.portfolio.members.trials import Trials
from bddplan.portfolio.outcomes import Standing
from bddplan.portfolio.setting import Setting
from bddplan.proofs import Evidence
from bddplan.symbolic.encoding.layouts import Layout, build_model
from bddplan.symbolic.encoding.space import OverBudgetError
from bddplan.symbolic.search import Search
from bddplan.task import FALSE


class SymbolicUniformCost(Member):
    """A trial may replace `search` at any moment, so each method reads it only once."""

    def __init__(self, setting: Setting, scheduler: Scheduler) -> None:
        super().__init__(setting, scheduler)
        task = setting.task
        has_rivals = setting.keep == Keep.ONE_PLAN and setting.options.direction == "auto"
        may_explode = has_rivals and any(task.strata) and not task.unknown
        self._budget = tuning.FIRST_BUDGET if may_explode else None
        self._candidates = setting.layouts()
        self._trials: Iterator[float] | None = None
        self._next_round = tuning.FIRST_ROUND_SECONDS
        self._progress = Progress(0, 0)

    def make(self, layout: Layout, budget: int | None) -> Search:
        """Raises OverBudgetError if derived atoms take more than `budget` nodes."""
        setting, options = self.setting, self.setting.options
        model = build_model(setting.analysed, layout, setting.engine, options, budget)
        to_goal = setting.keep in (Keep.ONE_PLAN, Keep.ALL_PLANS)
        if setting.task.unknown and model.space.initial_states() == model.space.false:
            raise InvalidInputError(f"{setting.task.name}: no state satisfies all of :init")
        return Search(
            model, self.clock, options.direction or "auto", options.frontier, to_goal=to_goal
        )

    def start(self) -> float:
        """Begin, or else return what it has cost to find that the BDDs need a larger budget."""
        if self.search:
            return 0
        try:
            search = self.make(self._next_candidate(), self._budget)
        except OverBudgetError:
            assert self._budget
            cost = self._budget * NODE_SECONDS
            self.spent += cost
            self.stalled = True
            return cost
        self._progress = Progress(search.lower_bound(), lag=0)
        self.search = search
        return 0

    def jobs(self, claimed: set[Hashable]) -> Iterator[Job]:
        if self.now.lacks_room:
            return
        if (search := self.search) is None:
            if self.now.exact_is_due(self.setting.task):
                yield Job(self, 0, self, self.start)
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
        return Standing(search.lower_bound(), search.best, search.path, search, evidence)

    def is_at_work(self, claimed: set[Hashable]) -> bool:
        directions = search.directions if (search := self.search) else ()
        return not claimed.isdisjoint([self, (self, "trials"), *directions])

    def may_prove(self) -> bool:
        return not self.is_full

    def forecast(self, seconds: float) -> float:
        return self._progress.forecast(seconds) if self.search else -math.inf

    def _next_candidate(self) -> Layout:
        """Once every layout has passed the budget, they all get a larger one."""
        if (layout := next(self._candidates, None)) is not None:
            return layout
        assert self._budget
        self._candidates, self._budget = self.setting.layouts(), self._budget * tuning.BUDGET_GROWTH
        return next(self._candidates)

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
        while trials.spent < self.spent * tuning.TRIAL_SHARE and (
            layout := next(self._candidates, None)
        ):
            self.search = search = yield from trials.challenge(search, layout, sifted=False)
        if layout := (yield from trials.sifted(search)):
            self.search = yield from trials.challenge(search, layout, sifted=True)
        self._trials, self._next_round = None, self.spent * tuning.ROUND_FACTOR
        gc.collect()  # The losers hold their BDDs through reference cycles.


def evidence_of(analysed: Analysed, search: Search, bound: float) -> Evidence:
    """A goal that is false needs no layers."""
    hopeless = analysed.task.goal == FALSE
    return Evidence(analysed.audit.trail, Distances({}, bound) if hopeless else search.proof(bound))
