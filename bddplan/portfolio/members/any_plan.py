"""The member that looks for any plan, and then for cheaper ones."""

from collections.abc import Callable
from functools import partial

from bddplan.portfolio import tuning
from bddplan.portfolio.member import Scheduler
from bddplan.portfolio.members.explicit import Explicit
from bddplan.portfolio.members.helper import Stepper
from bddplan.portfolio.setting import Setting
from bddplan.task import INFINITE


class AnyPlan(Explicit):
    def __init__(self, setting: Setting, scheduler: Scheduler) -> None:
        super().__init__(setting, scheduler)
        self.seeks_any_plan = not setting.task.unknown

    @property
    def memory(self) -> int:
        return int(self.setting.memory * tuning.ANY_PLAN_MEMORY)

    def maker(self) -> Callable[[], Stepper]:
        from bddplan.portfolio.any_plan.improving import Improving

        return partial(Improving, self.setting.task, self.setting.options, self.memory)

    def is_due(self) -> bool:
        return True

    def on_step(self) -> None:
        self.seeks_any_plan &= not self.done

    def should_move(self) -> bool:
        return self.now.exact_is_due(self.setting.task)

    def share(self, leading: bool) -> float:
        first = self.now.ceiling == INFINITE
        return tuning.FIRST_PLAN_SHARE if first else tuning.IMPROVING_SHARE
