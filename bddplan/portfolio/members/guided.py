"""Plans that follow counts of actions, for a task whose bound has stopped rising."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from bddplan.portfolio import tuning
from bddplan.portfolio.member import Scheduler
from bddplan.portfolio.members.explicit import Explicit
from bddplan.portfolio.members.helper import Stepper
from bddplan.portfolio.setting import Setting

if TYPE_CHECKING:
    from bddplan.guided.search import GuidedSearch


class Guided(Explicit):
    """Counts that fall short of the bound have missed something, and are a poor guide."""

    def __init__(self, setting: Setting, scheduler: Scheduler) -> None:
        super().__init__(setting, scheduler)
        options = setting.options
        self.done = options.direction != "auto" or not options.uses("guidance")
        self.done |= bool(setting.task.unknown)
        self._search: GuidedSearch | None = None

    @property
    def memory(self) -> int:
        return int(self.setting.memory * tuning.GUIDED_MEMORY)

    def is_due(self) -> bool:
        has_stalled = self.now.risen_at <= (1 - tuning.GUIDED_STALL) * self.now.spent
        return self._search is not None or (has_stalled and self.has_waited(*tuning.GUIDED_DELAY))

    def should_move(self) -> bool:
        return False

    def maker(self) -> Callable[[], Stepper]:
        from bddplan.guided.search import GuidedSearch

        search = GuidedSearch(self.setting.analysed.task, self.setting.options, self.memory)
        self._search = search
        return lambda: search

    def on_step(self) -> None:
        if (promise := self._promise()) is None:
            self.done |= self.spent > self._probation()
        else:
            self.done |= promise < (1 - tuning.GUIDED_GAP) * self.now.proved
        if self.done:
            self._stepper = self._search = None

    def share(self, leading: bool) -> float:
        if self._search is None or (self.spent < self._probation() and self._path is None):
            return tuning.GUIDED_SHARE
        return tuning.LAGGING_SHARE * min(1, self._probation() / max(self.spent, 1e-6))

    def _probation(self) -> float:
        first, each = tuning.GUIDED_PROBATION
        return first + each * len(self.setting.analysed.task.actions)

    def _step(self) -> float:
        if self._search is None:
            actions = self.setting.analysed.task.actions
            is_large = len(actions) * tuning.GUIDED_ACTION_BYTES > self.memory
            self.done |= is_large or any(x.cost > tuning.MAX_GUIDED_COST for x in actions)
        return super()._step()

    def _promise(self) -> int | None:
        search = self._search
        return search.promise if search else None
