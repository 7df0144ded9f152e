"""Shares the cores between the searches, and says when their best plan is good enough.

Every member's bound is proved, so the schedule decides only how soon the answer comes. A small
task is finished in the warm-up, on one thread and by a clock that repeats exactly.
"""

import time
from collections.abc import Callable, Hashable, Sequence

from bddplan.errors import PlannerError, RefutedError
from bddplan.portfolio import tuning
from bddplan.portfolio.member import Job, Member, Setting
from bddplan.portfolio.outcomes import Bounded, Ending, Solved, Standing, Unsolvable
from bddplan.portfolio.reporting import Reporter
from bddplan.portfolio.threads import Threads
from bddplan.symbolic.search import Search
from bddplan.task import INFINITE, Path


class Portfolio:
    """`on_plan` hears of each better plan. Without it, only the last one is extracted."""

    def __init__(
        self,
        setting: Setting,
        members: Sequence[Member],
        on_plan: Callable[[Path], None] | None = None,
    ) -> None:
        self.setting, self._members, self._on_plan = setting, members, on_plan
        self._began = time.thread_time()
        self._reporter = Reporter(setting.report, setting.task)
        # The highest bound and the best plan so far. Neither changes once it is over.
        self._prover = self._finder = Standing()
        self._over = False
        self._judge()
        self._report()

    @property
    def search(self) -> Search:
        search = self.shown()
        assert search
        return search

    def step(self) -> None:
        """A little work on this thread."""
        job = self.choose(set())
        assert job
        self.account(job, self.perform(job))
        self._report()
        options = self.setting.options
        self._warm_up(options.direction == "auto" or options.improves)

    def run(self, parallel: bool = True) -> Ending:
        """Search to the end. If `parallel`, a thread may still be in an operation then."""
        threads = self.setting.threads if parallel else 1
        while not self._over and (threads == 1 or not self.setting.warm):
            for member in self._members if threads > 1 else ():
                member.use_idle_core()
            self.step()
        if not self._over:
            self._warm_up(True)
            self.setting.parallel = True
            Threads(self).run(threads)
        for member in self._members:
            member.pause()
        self._report()
        return self._ending()

    def is_over(self) -> bool:
        return self._over

    def choose(self, claimed: set[Hashable]) -> Job | None:
        """The first free job of the member whose turn it is."""
        free = [job for m in self._members for job in m.jobs(claimed) if job.claim not in claimed]
        return min(free, key=lambda job: (job.idle_only, job.member.turn, job.rank), default=None)

    def perform(self, job: Job) -> float:
        """Repeat a job until it runs out. Wall time counts, as sifting runs on a further thread."""
        began, timed = time.perf_counter(), self.setting.clock.timed
        cost = job.step()
        if timed and cost:
            while time.perf_counter() - began < tuning.SLICE_SECONDS and job.step():
                pass
            cost = time.perf_counter() - began
        if timed and (standing := job.member.standing()).bound < standing.best:
            self._report(wait=False)
        return cost

    def account(self, job: Job, cost: float) -> None:
        """Stride scheduling: a member's turn advances by its time, divided by its share."""
        member, members = job.member, self._members
        self.setting.spent = sum(each.spent for each in members)
        stride = cost / member.share(not self.setting.warm or member is self._leader())
        member.turn += stride
        saved = max(tuning.MAX_SAVED_SECONDS, cost / tuning.LAGGING_SHARE)
        for other in members:
            other.turn = max(other.turn, member.turn - (saved if other.spent else stride))
        self._judge()

    def _warm_up(self, may_time: bool) -> None:
        setting = self.setting
        repeatable = setting.options.repeatable
        if not setting.warm:
            late = not repeatable and time.thread_time() - self._began > tuning.WARM_UP_SECONDS
            setting.warm = late or setting.spent > tuning.WARM_UP_COUNTED
        setting.clock.timed |= setting.warm and may_time and not repeatable

    def _judge(self) -> None:
        """It is over once the best plan is good enough, perhaps by another member's bound."""
        if self._over:
            return
        setting, now = self.setting, [member.standing() for member in self._members]
        self._prover = max([*now, self._prover], key=lambda own: own.bound)
        setting.proved = proved = self._prover.bound
        self._finder = min([*now, self._finder], key=lambda own: (own.best, own.bound < proved))
        cost = min(self._finder.best, setting.ceiling)
        if self._on_plan and cost < setting.ceiling and (path := self._finder.path()):
            self._reporter.bound(proved)
            setting.known, setting.ceiling, cost = path, path.cost, path.cost
            self._on_plan(path)
        self._over = proved >= cost or (cost < INFINITE and setting.options.accepts(cost, proved))

    def _ending(self) -> Ending:
        bound, path = self._prover.bound, self.setting.known or self._finder.path()
        if path is None and self._finder.best < INFINITE:
            raise PlannerError("a fault of the planner: a search has lost its plan")
        if path is None:
            return Unsolvable() if bound == INFINITE else Bounded(int(bound))
        if bound > path.cost:
            raise RefutedError("a search has proved a bound above the cost of a plan")
        return Solved(path, int(bound))

    def _leader(self) -> Member:
        horizon = tuning.HORIZON * self.setting.spent
        return max(self._members, key=lambda member: member.forecast(horizon))

    def shown(self) -> Search | None:
        """The symbolic search that has the answer, or else is ahead, if one has begun."""
        if self._over and self._finder.search:
            return self._finder.search
        shown = [member for member in self._members if member.search]
        if len(shown) > 1:
            horizon = tuning.HORIZON * self.setting.spent
            return max(shown, key=lambda member: member.forecast(horizon)).search
        return shown[0].search if shown else None

    def _report(self, wait: bool = True) -> None:
        self._reporter.update(self.shown(), self.setting.proved, wait)
