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
        """On most tasks it gives up at once, and a process would not pay."""
        return self._bound > 0 and self.spent > tuning.PROJECTIONS_TRIAL_SECONDS

    def forecast(self, seconds: float) -> float:
        """Its searches are so much smaller that a bound which is level will soon be ahead."""
        is_level = not self.done and self._bound >= self.now.proved > 0
        return math.inf if is_level else -math.inf

    def share(self, leading: bool) -> float:
        is_new = self.spent < tuning.PROJECTIONS_PROBATION_SECONDS
        return 1 if leading or is_new else tuning.LAGGING_SHARE


def _search(analysed: Analysed, options: Options, memory: int) -> Stepper:
    from bddplan.explicit.sharpening import SharpeningAStar

    return SharpeningAStar(analysed, options, memory)
