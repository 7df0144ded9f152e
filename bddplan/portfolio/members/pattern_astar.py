"""A* on single states, with cost-partitioned pattern databases."""

import math
import os
from collections.abc import Callable
from functools import cached_property, partial

from bddplan.analysis.pipeline import Analysed
from bddplan.options import Options
from bddplan.portfolio import tuning
from bddplan.portfolio.member import Progress, Scheduler
from bddplan.portfolio.members.explicit import Explicit
from bddplan.portfolio.members.helper import Remote, Stepper, has_finished, load_ahead
from bddplan.portfolio.setting import Setting
from bddplan.worker.machine import resident_bytes


class PatternAStar(Explicit):
    def __init__(self, setting: Setting, scheduler: Scheduler) -> None:
        super().__init__(setting, scheduler)
        options = setting.options
        has_estimate = any(map(options.uses, ("patterns", "cuts", "potentials")))
        self._wanted = options.direction == "auto" and has_estimate
        self._progress: Progress | None = None
        # What it had spent when its first tables came into use. Until then, its bound says nothing.
        self._prepared = math.inf
        # Its bound, and what it had spent when it reached that.
        self._risen_to = self._risen_at = 0.0

    @property
    def memory(self) -> int:
        return int(self.setting.memory * tuning.EXPLICIT_MEMORY)

    def maker(self) -> Callable[[], Stepper]:
        return partial(_search, self.setting.analysed, self.setting.options, self.memory)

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
        if self._stepper and self.now.spent > tuning.REPEATING_SECONDS:
            self.stalled |= has_finished(self._stepper, None)

    @cached_property
    def _suits(self) -> bool:
        task, mutexes = self.setting.analysed.task, self.setting.analysed.mutexes
        cheap = all(action.cost <= tuning.MAX_PATTERN_COST for action in task.actions)
        return cheap and mutexes is not None and not task.unknown

    def on_step(self) -> None:
        """What the first tables add to the bound says nothing about how it will go on."""
        if self._stepper and self._stepper.has_tables:
            self._prepared = min(self._prepared, self.spent)
        if self._bound > self._risen_to:
            self._risen_to, self._risen_at = self._bound, self.spent
        effort = self.spent - self._prepared
        if self._progress:
            self._progress.note(effort, self._bound)
        elif effort > tuning.PROBATION_SECONDS:
            self._progress = Progress(self._bound, lag=1)
        self._borrow()

    def _borrow(self) -> None:
        """As the leader it may take what the others do not use. They wait if they cannot double."""
        stepper, now, self.takes_room = self._stepper, self.now, False
        if self.done or not stepper or self.setting.options.repeatable:
            return
        may_borrow = now.leader is self or now.is_crowded
        has_borrowed = stepper.bytes > self.memory
        if has_borrowed or (may_borrow and stepper.bytes > self.memory / 4):
            processes = [os.getpid(), *([stepper.pid] if isinstance(stepper, Remote) else [])]
            others = max(sum(map(resident_bytes, processes)) - stepper.bytes, 0)
            free = int(self.setting.memory * tuning.USABLE_MEMORY) - others
            stepper.memory = max(self.memory, free)
            self.takes_room = has_borrowed and stepper.bytes + others > free

    def forecast(self, seconds: float) -> float:
        return self._progress.forecast(seconds) if self._progress and not self.done else -math.inf

    def share(self, leading: bool) -> float:
        if leading or self.spent <= self._prepared:
            return 1
        if self._bound < tuning.FAR_BEHIND * self.now.proved:
            return tuning.FAR_BEHIND_SHARE
        is_new = self.spent - self._prepared < tuning.PATTERN_PROBATION_SECONDS[self.now.parallel]
        # With a fresh best bound it may be close to a plan, whatever the forecasts say.
        is_level = self._bound >= self.now.proved and self.spent < tuning.FRESH * self._risen_at
        return 1 if is_new or is_level else tuning.LAGGING_SHARE


def expect_a_search(options: Options) -> None:
    """With a core to spare, its modules load there while the task is being ground."""
    if options.direction == "auto" and (options.threads or 1) > 1 and not options.repeatable:
        load_ahead("bddplan.explicit.refining")


def _search(analysed: Analysed, options: Options, memory: int) -> Stepper:
    from bddplan.explicit.refining import RefiningAStar

    return RefiningAStar(analysed, options, memory)
