"""How long work may take that is not sure to pay, such as verification."""

import math
import time


class OutOfTimeError(Exception):
    """A budget has run out."""


class Budget:
    """`tick` raises once the time is up. A slice of the time may be set apart for one attempt."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._end = self._slice_end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return self._end - time.monotonic()

    def allow(self, seconds: float = math.inf) -> None:
        self._slice_end = min(self._end, time.monotonic() + seconds)

    def tick(self) -> None:
        if time.monotonic() > self._slice_end:
            raise OutOfTimeError


class Effort:
    """The processor time of work that is done in steps. `tick` raises if one takes too long."""

    def __init__(self, step_seconds: float) -> None:
        self._most, self._total = step_seconds, 0.0
        self.begin_step()

    def begin_step(self) -> None:
        self._began = time.thread_time()

    def end_step(self) -> float:
        """The seconds of all steps so far."""
        self._total += time.thread_time() - self._began
        return self._total

    def tick(self) -> None:
        if time.thread_time() - self._began > self._most:
            raise OutOfTimeError


class Allowance:
    """What the checks of one run's answers get. They share it, so many goals do not multiply it."""

    def __init__(self) -> None:
        self._used, self._has_run_out = 0.0, False

    def seconds(self, elapsed: float, least: float, share: float) -> float:
        """A `share` of the time that was not spent on checks. Until one runs out, also `least`."""
        left = share * (elapsed - self._used) - self._used
        return left if self._has_run_out else max(least, left)

    def charge(self, seconds: float, has_run_out: bool) -> None:
        self._used += seconds
        self._has_run_out |= has_run_out
