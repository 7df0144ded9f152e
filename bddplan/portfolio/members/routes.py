"""The search over counts, for tasks in which carriers bring travellers to their goals."""

from collections.abc import Callable
from functools import cached_property, partial

from bddplan.analysis.variables import cover
from bddplan.portfolio import tuning
from bddplan.portfolio.member import Scheduler
from bddplan.portfolio.members.explicit import Explicit
from bddplan.portfolio.members.helper import Stepper
from bddplan.portfolio.setting import Setting
from bddplan.routing.network import Network, is_pure, may_have_network, network_of
from bddplan.task import Group


class Routes(Explicit):
    """Where the counts leave out nothing that matters, it mostly settles the task at once."""

    def __init__(self, setting: Setting, scheduler: Scheduler) -> None:
        super().__init__(setting, scheduler)
        self.done = setting.options.direction != "auto" or not setting.options.uses("routes")

    @property
    def memory(self) -> int:
        return int(self.setting.memory * tuning.ROUTES_MEMORY)

    def is_due(self) -> bool:
        return self.setting.is_analysed and self.now.spent >= self._delay

    def should_move(self) -> bool:
        return False

    def maker(self) -> Callable[[], Stepper]:
        from bddplan.routing.search import RouteSearch

        assert self._network
        return partial(RouteSearch, self._network, self.setting.analysed.audit, self.memory)

    def on_step(self) -> None:
        self.done |= self._bound < self.now.proved and not self._is_new()

    def share(self, leading: bool) -> float:
        if self.done or not self._stepper:
            return 1
        is_near = self.now.ceiling <= self._bound * (1 + tuning.ROUTES_GAP) + 1
        is_hopeful = is_near or (self._is_pure and self._is_new())
        return tuning.ROUTES_SHARE if is_hopeful else tuning.FAR_BEHIND_SHARE

    def _is_new(self) -> bool:
        first, each = tuning.ROUTES_PROBATION
        seconds = first + each * len(self.setting.analysed.task.actions)
        return not self._bound or self.spent < seconds

    def _step(self) -> float:
        self.done |= self._network is None
        return super()._step()

    def _keeps_proof(self, stepper: Stepper) -> bool:
        return True

    @cached_property
    def _variables(self) -> list[Group]:
        return cover(self.setting.analysed.task, self.setting.analysed.groups, goal_first=True)

    @cached_property
    def _is_pure(self) -> bool:
        return is_pure(self.setting.analysed.task)

    @cached_property
    def _delay(self) -> float:
        task = self.setting.analysed.task
        first, each = tuning.PURE_ROUTES_DELAY if self._is_pure else tuning.ROUTES_DELAY
        return first + each * len(task.actions)

    @cached_property
    def _network(self) -> Network | None:
        task = self.setting.analysed.task
        suits = may_have_network(task, self._variables)
        return network_of(task, self._variables) if suits else None
