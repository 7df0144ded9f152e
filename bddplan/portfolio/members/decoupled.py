"""Decoupled search, for a task with a centre and leaves."""

import math
from collections.abc import Callable
from functools import cached_property, partial

from bddplan.decoupled.forks import Fork, fork_of
from bddplan.portfolio import tuning
from bddplan.portfolio.member import Scheduler
from bddplan.portfolio.members.explicit import Explicit
from bddplan.portfolio.members.helper import Stepper
from bddplan.portfolio.setting import Setting


class Decoupling(Explicit):
    """It is blind to the centre, so it pays where the leaves make up most of a plan."""

    def __init__(self, setting: Setting, scheduler: Scheduler) -> None:
        super().__init__(setting, scheduler)
        self.done = setting.options.direction != "auto" or not setting.options.uses("decoupling")

    @property
    def memory(self) -> int:
        return int(self.setting.memory * tuning.DECOUPLED_MEMORY)

    def is_due(self) -> bool:
        return self.has_waited(*tuning.DECOUPLED_DELAY)

    def should_move(self) -> bool:
        return False

    def maker(self) -> Callable[[], Stepper]:
        from bddplan.decoupled.search import DecoupledSearch

        assert self._fork
        return partial(DecoupledSearch, self._fork, self.setting.analysed.audit.trail, self.memory)

    def on_step(self) -> None:
        is_far_behind = 0 < self._bound < tuning.DECOUPLED_NEAR * self.now.proved
        if is_far_behind or (self._bound < self.now.proved and not self._is_new()):
            self.done, self._stepper = True, None

    def forecast(self, seconds: float) -> float:
        return math.inf if self._is_ahead() else -math.inf

    def share(self, leading: bool) -> float:
        return tuning.DECOUPLED_SHARE if self._is_ahead() else tuning.DECOUPLED_FIRST_SHARE

    def _is_ahead(self) -> bool:
        return not self.done and self._bound >= self.now.proved > 0

    def _is_new(self) -> bool:
        return self.spent < tuning.DECOUPLED_PROBATION

    def _step(self) -> float:
        self.done |= self._fork is None
        return super()._step()

    def _keeps_proof(self, stepper: Stepper) -> bool:
        return stepper.bound >= self.now.proved

    @cached_property
    def _fork(self) -> Fork | None:
        return fork_of(self.setting.analysed.task)
