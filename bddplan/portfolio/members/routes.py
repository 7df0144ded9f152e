"""The search over counts, for tasks in which carriers bring travellers to their goals."""

from collections.abc import Callable
from functools import cached_property, partial

from bddplan.analysis.variables import cover
from bddplan.portfolio import tuning
from bddplan.portfolio.member import Scheduler
from bddplan.portfolio.members.explicit import Explicit
from bddplan.portfolio.members.helper import Stepper
from bddplan.portfolio.setting import Setting
from bddplan.routing.network import Network, is_pure, network_of


class Routes(Explicit):
    """Where the counts leave out nothing that matters, it mostly settles the task at once."""

    def __init__(self, setting: Setting, scheduler: Scheduler) -> None:
        super().__init__(setting, scheduler)
        self.done = setting.options.direction != "auto" or not setting.options.uses("routes")
        self._may_be_closed = True

    @property
    def memory(self) -> int:
        return int(self.setting.memory * tuning.ROUTES_MEMORY)

    def is_due(self) -> bool:
        if not self.setting.is_analysed:
            return False
        delay = tuning.PURE_ROUTES_DELAY if self._is_pure() else tuning.ROUTES_DELAY
        return self.has_waited(*delay)

    def should_move(self) -> bool:
        return False

    def maker(self) -> Callable[[], Stepper]:
        from bddplan.routing.search import RouteSearch

        assert self._network
        return partial(RouteSearch, self._network, self.setting.analysed.audit, self.memory)

    def on_step(self) -> None:
        self.done |= self._bound < self.now.proved and not self._is_new()

    def share(self, leading: bool) -> float:
        is_near = self.now.is_near(self._bound, tuning.ROUTES_GAP)
        is_hopeful = (is_near and self._path is not None) or (
            self._stepper is not None and self._is_pure() and self._is_new()
        )
        fading = min(1, tuning.ROUTES_PATIENCE * self._probation() / max(self.spent, 1e-6))
        return max(tuning.ROUTES_SHARE * fading * is_hopeful, tuning.FAR_BEHIND_SHARE)

    def _is_pure(self) -> bool:
        return self._may_be_closed and self._looks_pure

    def _is_new(self) -> bool:
        """Routes that give a bound but no plan have missed something."""
        seconds = self._probation()
        return self.spent < seconds * (bool(self._path) if self._bound else tuning.ROUTES_PATIENCE)

    def _probation(self) -> float:
        first, each = tuning.ROUTES_PROBATION
        return first + each * len(self.setting.task.actions)

    def _step(self) -> float:
        if self._stepper is None:
            self.done |= self._network is None
            self._may_be_closed = self._network is not None and self._network.is_closed()
        return super()._step() if self.is_due() else 0

    def _keeps_proof(self, stepper: Stepper) -> bool:
        return True

    @cached_property
    def _looks_pure(self) -> bool:
        return is_pure(self.setting.analysed.task)

    @cached_property
    def _network(self) -> Network | None:
        task, groups = self.setting.analysed.task, self.setting.analysed.groups
        return network_of(task, cover(task, groups, goal_first=True))
