"""Effort, and how searches share it.

Effort is always in seconds. They are either measured, or counted from the work that was done, which
gives the same on every run.
"""

import time
from collections.abc import Callable, Generator, Iterable
from typing import Generic, NamedTuple, TypeVar

from bddplan.bdd.protocol import Engine

# The count is of nodes and of steps. These rates make it about seconds.
NODE_SECONDS = 4e-7
STEP_SECONDS = 4e-5
# The same for a call into NumPy, and for one element of it.
CALL_SECONDS, ELEMENT_SECONDS = 2.5e-6, 2e-9

Taker = TypeVar("Taker")
Made = TypeVar("Made")


class Reading(NamedTuple):
    seconds: float = 0.0
    counted: float = 0.0

    def plus(self, other: "Reading") -> "Reading":
        return Reading(self.seconds + other.seconds, self.counted + other.counted)


class Clock:
    """While `timed` is false, every choice that reads `cost` comes out the same each time."""

    def __init__(self, timed: bool = False) -> None:
        self.timed = timed

    def start(self, engine: Engine) -> Reading:
        return Reading(time.thread_time(), 0 if self.timed else engine.work())

    def since(self, began: Reading, engine: Engine) -> Reading:
        counted = 0 if self.timed else STEP_SECONDS + NODE_SECONDS * (engine.work() - began.counted)
        return Reading(time.thread_time() - began.seconds, counted)

    def cost(self, reading: Reading) -> float:
        return reading.seconds if self.timed else reading.counted


class Meter:
    """Work that is counted, so that it is the same on every run."""

    def __init__(self) -> None:
        self.seconds = self._told = 0.0

    def add(self, calls: int, elements: int) -> None:
        self.seconds += calls * CALL_SECONDS + elements * ELEMENT_SECONDS

    def lap(self) -> float:
        """The work since the last lap. It is never zero."""
        since, self._told = self.seconds - self._told, self.seconds
        return since + CALL_SECONDS


class Turns(Generic[Taker]):
    """Stride scheduling: the turn goes to whoever has had the least effort for its share."""

    def __init__(self, takers: Iterable[Taker] = ()) -> None:
        self.used = dict.fromkeys(takers, 0.0)

    def __bool__(self) -> bool:
        return bool(self.used)

    def next(self) -> Taker:
        return min(self.used, key=self.used.__getitem__)

    def join(self, taker: Taker, delay: float = 0) -> None:
        self.used[taker] = delay

    def leave(self, taker: Taker) -> None:
        self.used.pop(taker, None)

    def charge(self, taker: Taker, effort: float, share: float = 1) -> None:
        self.used[taker] += effort / share

    def cap_savings(self, taker: Taker, beside: Taker, most: float) -> None:
        """One that could not use its turns keeps only so much of them for later."""
        self.used[taker] = max(self.used[taker], self.used[beside] - most)


def finished(work: Generator[object, None, Made], pause: Callable[[], None] = lambda: None) -> Made:
    """The result of work that pauses now and then."""
    try:
        while True:
            next(work)
            pause()
    except StopIteration as stop:
        made: Made = stop.value
        return made
