"""Shares the cores between the searches, and says when their best plan is good enough.

Every member's bound is proved, so the schedule decides only how soon the answer comes. A small
task is finished in the warm-up, on one thread and by a clock that repeats exactly.
"""

import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from bddplan.effort import Clock, Turns
from bddplan.errors import PlannerError, RefutedError
from bddplan.portfolio import tuning
from bddplan.portfolio.member import Job, Member, Situation
from bddplan.portfolio.outcomes import Bounded, Ending, Solved, Standing, Unsolvable
from bddplan.portfolio.reporting import Reporter
from bddplan.portfolio.setting import Setting
from bddplan.portfolio.threads import Threads
from bddplan.symbolic.search import Search
from bddplan.task import INFINITE, Path


class Portfolio:
    """`on_plan` hears of each better plan. Without it, layers give only their last one."""

    def __init__(
        self,
        setting: Setting,
        kinds: Sequence[type[Member]],
        first: Situation,
        on_plan: Callable[[Path], None] | None = None,
    ) -> None:
        self.setting, self.now, self.clock, self._on_plan = setting, first, Clock(), on_plan
        self._members = [kind(setting, self) for kind in kinds]
        self._turns = Turns(self._members)
        self._shares = dict.fromkeys(self._members, 1.0)
        self._began = time.thread_time()
        self._reporter = Reporter(setting.report, setting.task)
        # The highest bound and the best plan so far. Neither changes once it is over.
        self._prover = self._finder = Standing()
        self._over = False
        self._take_stock()

    @property
    def search(self) -> Search:
        search = self.shown()
        assert search
        return search

    def start(self) -> None:
        for member in self._members:
            member.start()
        self._began = time.thread_time()
        self._take_stock()
        self._report()

    def use_idle_core(self) -> None:
        for member in self._members if self.setting.threads > 1 else ():
            member.use_idle_core()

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
        while not self._over and (threads == 1 or not self.now.warm):
            if parallel:
                self.use_idle_core()
            self.step()
        if not self._over:
            self._warm_up(True)
            self.now = replace(self.now, parallel=True)
            Threads(self).run(threads)
        for member in self._members:
            member.pause()
        self._report()
        return self._ending()

    def is_over(self) -> bool:
        return self._over

    def choose(self, claimed: set[Hashable]) -> Job | None:
        """The first free job of the member whose turn it is.

        A search that is due a whole core's time gets a core to itself. It could not make up for a
        pause, as a second core gains it less than the first.
        """
        members = [member for member in self._members if not member.is_full]
        free = [
            job for member in members for job in member.jobs(claimed) if job.claim not in claimed
        ]
        used, shares = self._turns.used, self._shares
        active = {job.member for job in free} | {x for x in members if x.is_at_work(claimed)}
        one_core = tuning.NEARLY * sum([shares[x] for x in active]) / self.setting.threads

        def place(job: Job) -> tuple[float, ...]:
            member = job.member
            is_owed = self.now.parallel and shares[member] >= one_core
            return job.idle_only, not is_owed or member.is_at_work(claimed), used[member], job.rank

        return min(free, key=place, default=None)

    def perform(self, job: Job) -> float:
        """A search that has filled its memory makes way for the others."""
        try:
            return self._repeat(job)
        except MemoryError:
            job.member.is_full = True
            return 0

    def _repeat(self, job: Job) -> float:
        """Until it runs out. Wall time counts, as sifting runs on a further thread."""
        began, timed = time.perf_counter(), self.clock.timed
        cost = job.step()
        if timed and cost:
            while time.perf_counter() - began < tuning.SLICE_SECONDS and job.step():
                pass
            cost = time.perf_counter() - began
        if timed and (standing := job.member.standing()).bound < standing.best:
            self._report(wait=False)
        return cost

    def account(self, job: Job, cost: float) -> None:
        member = job.member
        self._take_stock()
        if not (self._over or any(candidate.may_prove() for candidate in self._members)):
            raise MemoryError
        self._shares = {
            sharer: sharer.share(self.now.leader in (None, sharer)) for sharer in self._members
        }
        self._turns.charge(member, cost, share := self._shares[member])
        saved = max(tuning.MAX_SAVED_SECONDS, cost / tuning.LAGGING_SHARE)
        for other in self._members:
            self._turns.cap_savings(other, member, saved if other.spent else cost / share)

    def _warm_up(self, may_time: bool) -> None:
        repeatable = self.setting.options.repeatable
        late = not repeatable and time.thread_time() - self._began > tuning.WARM_UP_SECONDS
        if not self.now.warm and (late or self.now.spent > tuning.WARM_UP_COUNTED):
            self.now = replace(self.now, warm=True)
        self.clock.timed |= self.now.warm and may_time and not repeatable

    def _take_stock(self) -> None:
        members, now = self._members, self.now
        self.now = replace(
            now,
            spent=sum([member.spent for member in members]),
            warm=now.warm or any(member.stalled or member.is_full for member in members),
            is_crowded=any(member.is_full for member in members),
            lacks_room=any(member.takes_room and not member.is_full for member in members),
            leader=self._leader() if now.warm else None,
            awaits_any_plan=now.awaits_any_plan and any(m.seeks_any_plan for m in members),
        )
        if not self._over:
            self._judge()

    def _judge(self) -> None:
        """It is over once the best plan is good enough, perhaps by another member's bound."""
        standings = [member.standing() for member in self._members]
        self._prover = max([*standings, self._prover], key=lambda standing: standing.bound)
        if (proved := self._prover.bound) > self.now.proved:
            self.now = replace(self.now, proved=proved, risen_at=self.now.spent)
        self._finder = min([*standings, self._finder], key=lambda x: (x.best, x.bound < proved))
        cost = min(self._finder.best, self.now.ceiling)
        is_wanted = self._on_plan or (not self._finder.search and proved < cost)
        if is_wanted and cost < self.now.ceiling and (path := self._finder.path()):
            self.now, cost = replace(self.now, known=path, ceiling=path.cost), path.cost
            if self._on_plan:
                self._reporter.bound(proved)
                self._on_plan(path)
        accepted = cost < INFINITE and self.setting.options.accepts(cost, proved)
        self._over = proved >= cost or accepted

    def _ending(self) -> Ending:
        prover, known = self._prover, self.now.known
        path = known if known and known.cost <= self._finder.best else self._finder.path()
        bound = prover.bound
        if path is None and self._finder.best < INFINITE:
            raise PlannerError("a fault of the planner: a search has lost its plan")
        if path is None:
            return Unsolvable(prover) if bound == INFINITE else Bounded(int(bound), prover)
        if bound > path.cost:
            raise RefutedError("a search has proved a bound above the cost of a plan")
        return Solved(path, int(bound), prover)

    def _leader(self) -> Member:
        horizon = tuning.HORIZON * self.now.spent
        return max(self._members, key=lambda member: (not member.is_full, member.forecast(horizon)))

    def shown(self) -> Search | None:
        """The symbolic search, if it has begun. A trial may have replaced the one with the plan."""
        if self._over and self._finder.search:
            return self._finder.search
        return next((member.search for member in self._members if member.search), None)

    def _report(self, wait: bool = True) -> None:
        self._reporter.update(self.shown(), self.now.proved, wait)
