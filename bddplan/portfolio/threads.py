"""Threads that take jobs from a board until it says stop."""

import threading
from collections.abc import Hashable
from typing import Generic, Protocol, TypeVar

from bddplan.portfolio import tuning


class Claiming(Protocol):
    @property
    def claim(self) -> Hashable:
        """No two threads hold equal claims."""


SomeJob = TypeVar("SomeJob", bound=Claiming)


class Board(Protocol[SomeJob]):
    """Only `perform` is ever called on several threads at once."""

    def choose(self, claimed: set[Hashable]) -> SomeJob | None: ...
    def perform(self, job: SomeJob) -> float: ...
    def account(self, job: SomeJob, cost: float) -> None: ...
    def is_over(self) -> bool: ...


class Threads(Generic[SomeJob]):
    def __init__(self, board: Board[SomeJob]) -> None:
        self._board = board
        self._claimed: set[Hashable] = set()
        self._changed = threading.Condition()
        self._failure: BaseException | None = None
        self._idle_seconds, self._has_stopped = tuning.IDLE_SECONDS, False

    def run(self, threads: int, wait_for_all: bool = False) -> None:
        """A thread inside a BDD operation cannot be joined, so some may be busy afterwards."""
        self._idle_seconds *= max(threads - 1, 1)
        workers = [threading.Thread(target=self._work, daemon=True) for _ in range(threads)]
        for worker in workers:
            worker.start()
        with self._changed:
            self._changed.wait_for(self._must_stop)
        for worker in workers if wait_for_all else ():
            worker.join()
        # An answer outlasts a lack of memory, but no fault.
        if self._failure and not (isinstance(self._failure, MemoryError) and self._board.is_over()):
            raise self._failure

    def _must_stop(self) -> bool:
        self._has_stopped |= self._failure is not None or self._board.is_over()
        return self._has_stopped

    def _work(self) -> None:
        try:
            while job := self._take():
                cost = self._board.perform(job)
                with self._changed:
                    self._claimed.remove(job.claim)
                    self._board.account(job, cost)
        except BaseException as error:
            self._failure = error
        with self._changed:
            self._changed.notify_all()

    def _take(self) -> SomeJob | None:
        with self._changed:
            while not self._must_stop():
                if job := self._board.choose(self._claimed):
                    self._claimed.add(job.claim)
                    return job
                self._changed.wait(self._idle_seconds)
        return None
