"""Search without a heuristic, by default from both ends. It serves every question."""

from collections.abc import Hashable, Iterator

from bddplan.analysis.pipeline import Keep
from bddplan.effort import NODE_SECONDS
from bddplan.errors import InvalidInputError
from bddplan.portfolio import tuning
from bddplan.portfolio.member import Job, Scheduler
from bddplan.portfolio.members.symbolic import Symbolic
from bddplan.portfolio.setting import Setting
from bddplan.symbolic.encoding.layouts import Layout, build_model
from bddplan.symbolic.encoding.space import OverBudgetError
from bddplan.symbolic.search import Search


class SymbolicUniformCost(Symbolic):
    def __init__(self, setting: Setting, scheduler: Scheduler) -> None:
        super().__init__(setting, scheduler)
        task = setting.task
        has_rivals = setting.keep == Keep.ONE_PLAN and setting.options.direction == "auto"
        may_explode = has_rivals and any(task.strata) and not task.unknown
        self._budget = tuning.FIRST_BUDGET if may_explode else None
        self._candidates = setting.layouts()

    def make(self, layout: Layout, budget: int | None) -> Search:
        setting, options = self.setting, self.setting.options
        model = build_model(setting.analysed, layout, setting.engine, options, budget)
        to_goal = setting.keep in (Keep.ONE_PLAN, Keep.ALL_PLANS)
        if setting.task.unknown and model.space.initial_states() == model.space.false:
            raise InvalidInputError(f"{setting.task.name}: no state satisfies all of :init")
        return Search(
            model, self.clock, options.direction or "auto", options.frontier, to_goal=to_goal
        )

    def jobs(self, claimed: set[Hashable]) -> Iterator[Job]:
        if self.search:
            yield from super().jobs(claimed)
        elif self.now.exact_is_due(self.setting.task):
            yield Job(self, 0, self, self.start)

    def may_prove(self) -> bool:
        return not self.is_full

    def start(self) -> float:
        """Begin, or else return what it has cost to find that the BDDs need a larger budget."""
        if self.search:
            return 0
        layout = self._next_candidate()
        try:
            self.begin(layout, self._candidates, self._budget)
        except OverBudgetError:
            assert self._budget
            cost = self._budget * NODE_SECONDS
            self.spent += cost
            self.stalled = True
            return cost
        self.layout = layout
        return 0

    def _next_candidate(self) -> Layout:
        """Once every layout has passed the budget, they all get a larger one."""
        if (layout := next(self._candidates, None)) is not None:
            return layout
        assert self._budget
        self._candidates, self._budget = self.setting.layouts(), self._budget * tuning.BUDGET_GROWTH
        return next(self._candidates)
