"""A* on single states, with cost-partitioned pattern databases."""

import math
from collections.abc import Callable
from functools import cached_property, partial

from bddplan.analysis.pipeline import Analysed
from bddplan.options import Options
from bddplan.portfolio import tuning
from bddplan.portfolio.member import Progress, Scheduler
from bddplan.portfolio.members.explicit import Explicit
from bddplan.portfolio.members.helper import Stepper
from bddplan.portfolio.setting import Setting


class PatternAStar(Explicit):
    def __init__(self, setting: Setting, scheduler: Scheduler) -> None:
        super().__init__(setting, scheduler)
        options = setting.options
        self._wanted = options.direction == "auto" and any(map(options.uses, ("patterns", "cuts")))
        self._progress: Progress | None = None
        self._prepared = 0.0

    def maker(self, is_remote: bool) -> Callable[[], Stepper]:
        setting, share = self.setting, tuning.REMOTE_MEMORY if is_remote else tuning.EXPLICIT_MEMORY
        return partial(_search, setting.analysed, setting.options, int(setting.memory * share))

    def is_due(self) -> bool:
        setting = self.setting
        if not (self._wanted and self.now.warm and setting.is_analysed):
            return False
        return self._suits and (
            self.now.parallel or self.now.is_crowded or self.now.may_prepare(setting.analysed.task)
        )

    def may_prove(self) -> bool:
        return not (self.done or self.is_full) and self._wanted and self._suits

    def use_idle_core(self) -> None:
        setting = self.setting
        if self._wanted and setting.is_analysed and not (self._stepper or self.done):
            task = setting.analysed.task
            large = len(task.fluents) * len(task.actions) > tuning.HEAD_START_SIZE
            if (large or self.now.spent > tuning.HEAD_START_SECONDS) and self._suits:
                self._move().run_ahead()

    @cached_property
    def _suits(self) -> bool:
        task, mutexes = self.setting.analysed.task, self.setting.analysed.mutexes
        cheap = all(action.cost <= tuning.MAX_PATTERN_COST for action in task.actions)
        return cheap and mutexes is not None and not task.unknown

    def on_step(self) -> None:
        """What the first tables add to the bound says nothing about how it will go on."""
        self._prepared = self._prepared or self.spent
        effort = self.spent - self._prepared
        if self._progress:
            self._progress.note(effort, self._bound)
        elif effort > tuning.PROBATION_SECONDS:
            self._progress = Progress(self._bound, lag=1)

    def forecast(self, seconds: float) -> float:
        return self._progress.forecast(seconds) if self._progress and not self.done else -math.inf

    def share(self, leading: bool) -> float:
        new = self.spent - self._prepared < tuning.PATTERN_PROBATION_SECONDS[self.now.parallel]
        has_tables = self.spent - self._prepared > tuning.PROBATION_SECONDS
        far_behind = has_tables and self._bound < tuning.FAR_BEHIND * self.now.proved
        return 1 if leading or (new and not far_behind) else tuning.LAGGING_SHARE


def _search(analysed: Analysed, options: Options, memory: int) -> Stepper:
    from bddplan.explicit.refining import RefiningAStar

    return RefiningAStar(analysed, options, memory)
