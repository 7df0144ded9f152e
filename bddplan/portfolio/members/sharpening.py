"""A* on ever sharper projections, for a task with many actions."""

import math
from collections.abc import Callable
from functools import partial

from bddplan.analysis.pipeline import Analysed
from bddplan.options import Options
from bddplan.portfolio import tuning
from bddplan.portfolio.members.explicit import Explicit
from bddplan.portfolio.members.helper import Stepper


class Sharpening(Explicit):
    # Its bound, and what it had spent when it reached that.
    _risen_to = _risen_at = 0.0

    @property
    def memory(self) -> int:
        return int(self.setting.memory * tuning.PROJECTIONS_MEMORY)

    def maker(self) -> Callable[[], Stepper]:
        return partial(_search, self.setting.analysed, self.setting.options, self.memory)

    def is_due(self) -> bool:
        setting, options = self.setting, self.setting.options
        is_wanted = options.direction == "auto" and options.uses("projections")
        if not (is_wanted and self.now.warm and setting.is_analysed):
            return False
        return len(setting.analysed.task.actions) >= tuning.PROJECTIONS_ACTIONS

    def should_move(self) -> bool:
        """Sending the large task to a process takes longer than most projections do."""
        return False

    def on_step(self) -> None:
        if self._bound > self._risen_to:
            self._risen_to, self._risen_at = self._bound, self.spent

    def forecast(self, seconds: float) -> float:
        """Its tasks are so much smaller that it leads while it has a fresh best bound."""
        is_fresh = self.spent < tuning.PROJECTIONS_FRESH * self._risen_at
        return math.inf if self._is_level() and is_fresh else -math.inf

    def share(self, leading: bool) -> float:
        if self._is_level():
            return tuning.PROJECTIONS_SHARE if leading else 1
        first, each = tuning.PROJECTIONS_PROBATION
        is_new = self.spent < first + each * len(self.setting.task.actions)
        return 1 if is_new else tuning.LAGGING_SHARE

    def _is_level(self) -> bool:
        return not self.done and self._bound >= self.now.proved > 0


def _search(analysed: Analysed, options: Options, memory: int) -> Stepper:
    from bddplan.explicit.sharpening import SharpeningAStar

    return SharpeningAStar(analysed, options, memory)
