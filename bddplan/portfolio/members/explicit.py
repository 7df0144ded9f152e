"""An explicit search as a member. With cores to share, it moves to a process of its own."""

import gc
import threading
import time
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterator

from bddplan.events import Spawned
from bddplan.portfolio import tuning
from bddplan.portfolio.member import Job, Member, Scheduler
from bddplan.portfolio.members.helper import Remote, Stepper, has_finished
from bddplan.portfolio.outcomes import Standing
from bddplan.portfolio.setting import Setting
from bddplan.proofs import Evidence
from bddplan.task import INFINITE, Path


class Explicit(Member):
    def __init__(self, setting: Setting, scheduler: Scheduler) -> None:
        super().__init__(setting, scheduler)
        self._stepper: Stepper | None = None
        self.done = False
        self._lenders: set[int] = set()
        self._bound: float = 0
        self._path: Path | None = None

    @property
    @abstractmethod
    def memory(self) -> int:
        """The bytes that are its own."""

    @abstractmethod
    def maker(self) -> Callable[[], Stepper]:
        """What makes the search, here or in another process. It must survive pickling."""

    @abstractmethod
    def is_due(self) -> bool: ...

    def has_waited(self, first: float, each: float) -> bool:
        """Whether the portfolio has spent the `first` seconds, and so many for `each` action."""
        if not self.setting.is_analysed:
            return False
        return self.now.spent >= first + each * len(self.setting.analysed.task.actions)

    def should_move(self) -> bool:
        """Whether a process is worth its start. The search begins there anew."""
        return True

    def _keeps_proof(self, stepper: Stepper) -> bool:
        """One that has given up makes room for the others."""
        return has_finished(stepper, self.now.known) or stepper.bound >= self.now.ceiling

    def on_step(self) -> None:
        """The search has done a little, or found that it is `done`."""

    def jobs(self, claimed: set[Hashable]) -> Iterator[Job]:
        if not self.done and self.is_due():
            yield Job(self, 0, self, self._step)
            if self in claimed and self._stepper and self._stepper.has_tables:
                yield Job(self, 1, object(), self._lend)

    def pause(self) -> None:
        if isinstance(self._stepper, Remote):
            self._stepper.pause()

    def standing(self) -> Standing:
        bound, path = self._bound, self._path
        return Standing(
            bound,
            path.cost if path else INFINITE,
            lambda: path,
            None,
            self._evidence,
            self._examine,
        )

    def _evidence(self, bound: float) -> Evidence | None:
        return self._stepper.proof(bound) if self._stepper else None

    def _examine(self, bound: float, check: Callable[[Evidence], None]) -> bool:
        return isinstance(self._stepper, Remote) and self._stepper.examine(bound, check)

    def _move(self) -> Remote:
        self._stepper = remote = Remote(self.maker(), self.memory)
        self.setting.report(Spawned(remote.pid))
        return remote

    def _lend(self) -> float:
        """This thread rests, and the search has its core."""
        self._lenders.add(thread := threading.get_ident())
        time.sleep(tuning.LOAN_SECONDS)
        self._lenders.remove(thread)
        self.spent += tuning.LOAN_SECONDS
        return tuning.LOAN_SECONDS

    def _step(self) -> float:
        setting = self.setting
        if self.done:
            return 0
        if self.now.parallel and not isinstance(self._stepper, Remote) and self.should_move():
            self._move()
        stepper = self._stepper = self._stepper or self.maker()()
        began, cost = time.perf_counter(), stepper.step(self.now.known, 1 + len(self._lenders))
        self.spent += time.perf_counter() - began if self.clock.timed else cost
        while stepper.warnings:
            setting.warn(stepper.warnings.pop())
        found = stepper.path is not self._path and stepper.path
        if found and found.cost < self.standing().best:
            self._path = found
        self._bound = max(self._bound, stepper.bound)
        if not cost:
            self.done = True
            if not self._keeps_proof(stepper):
                self._stepper = None
                del stepper
                gc.collect()  # It holds its states through reference cycles.
        self.on_step()
        return cost
