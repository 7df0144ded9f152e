"""The members that look for any plan, and then for cheaper ones."""

from collections.abc import Callable
from functools import partial

from bddplan.options import Options
from bddplan.portfolio import tuning
from bddplan.portfolio.member import Scheduler
from bddplan.portfolio.members.explicit import Explicit
from bddplan.portfolio.members.helper import Stepper
from bddplan.portfolio.outcomes import Standing
from bddplan.portfolio.setting import Setting
from bddplan.task import INFINITE, Task


class AnyPlan(Explicit):
    def __init__(self, setting: Setting, scheduler: Scheduler) -> None:
        super().__init__(setting, scheduler)
        self.seeks_any_plan = not setting.task.unknown

    @property
    def memory(self) -> int:
        return int(self.setting.memory * tuning.ANY_PLAN_MEMORY)

    def maker(self) -> Callable[[], Stepper]:
        return partial(_improving, self.setting.task, self.setting.options, self.memory)

    def is_due(self) -> bool:
        return True

    def on_step(self) -> None:
        self.seeks_any_plan &= not self.done

    def should_move(self) -> bool:
        return self.now.exact_is_due(self.setting.task)

    def share(self, leading: bool) -> float:
        first = self.now.ceiling == INFINITE
        return tuning.FIRST_PLAN_SHARE if first else tuning.IMPROVING_SHARE


class FromAbove(Explicit):
    """In an exact search, a plan that meets the bound ends it, and any other prunes it."""

    def __init__(self, setting: Setting, scheduler: Scheduler) -> None:
        super().__init__(setting, scheduler)
        options = setting.options
        is_wanted = options.direction == "auto" and options.uses("greedy")
        self.done = not is_wanted or bool(setting.task.unknown) or setting.task.escape is not None

    @property
    def memory(self) -> int:
        return int(self.setting.memory * tuning.FROM_ABOVE_MEMORY)

    def maker(self) -> Callable[[], Stepper]:
        return partial(_improving, self.setting.analysed.task, self.setting.options, self.memory)

    def is_due(self) -> bool:
        first, each = tuning.FROM_ABOVE_DELAY
        return self.now.spent > first + each * len(self.setting.analysed.task.actions)

    def standing(self) -> Standing:
        """Its bound is about the analysed task, and leaves no proof about the whole one."""
        standing = super().standing()
        return Standing(best=standing.best, path=standing.path)

    def share(self, leading: bool) -> float:
        is_near = self.now.is_near(self.now.proved, tuning.FROM_ABOVE_GAP)
        return tuning.NEAR_SHARE if is_near else tuning.FAR_BEHIND_SHARE


def _improving(task: Task, options: Options, memory: int) -> Stepper:
    from bddplan.portfolio.any_plan.improving import Improving

    return Improving(task, options, memory)
