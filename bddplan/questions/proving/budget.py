"""How long verification may take."""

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
