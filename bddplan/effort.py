"""Two measures of work: seconds of CPU, and a count that is the same on every run."""

import time
from typing import NamedTuple

from bddplan.bdd.protocol import Engine

# The count is of nodes and of steps. These rates make it about seconds.
NODE_SECONDS = 4e-7
STEP_SECONDS = 4e-5


class Reading(NamedTuple):
    seconds: float = 0.0
    counted: float = 0.0

    def plus(self, other: "Reading") -> "Reading":
        return Reading(self.seconds + other.seconds, self.counted + other.counted)


class Clock:
    """While `timed` is false, every choice that reads `cost` comes out the same each time."""

    def __init__(self) -> None:
        self.timed = False

    def start(self, engine: Engine) -> Reading:
        return Reading(time.thread_time(), 0 if self.timed else engine.work())

    def since(self, began: Reading, engine: Engine) -> Reading:
        counted = 0 if self.timed else STEP_SECONDS + NODE_SECONDS * (engine.work() - began.counted)
        return Reading(time.thread_time() - began.seconds, counted)

    def cost(self, reading: Reading) -> float:
        return reading.seconds if self.timed else reading.counted
