"""Runs an explicit search in a process of its own. On a thread it would hold the GIL all the time.

The portfolio still decides when it runs: a thread of the worker grants a slice, and waits.
"""

import os
import pickle
import time
from collections.abc import Callable
from typing import Any, Protocol

from bddplan.messages.channel import Channel, Replies, listen
from bddplan.messages.spawning import HELPER, start
from bddplan.task import Path

SLICE_SECONDS = 0.03


class Stepper(Protocol):
    """A search that works in small steps. No plan costs less than `bound`."""

    bound: float
    path: Path | None
    warnings: list[str]

    def step(self, known: Path | None) -> float:
        """Do a little, and return its cost: 0 once there is nothing left to do."""


class Remote:
    """A stepper elsewhere. If its process dies, it has nothing left to do."""

    def __init__(self, make: Callable[[], Stepper]) -> None:
        self.bound: float = 0
        self.path: Path | None = None
        self.warnings: list[str] = []
        self._channel, self._make = Channel(start(HELPER)), [make]
        self._told: Path | None = None

    @property
    def pid(self) -> int:
        return self._channel.pid

    def step(self, known: Path | None) -> float:
        began = time.perf_counter()
        try:
            if self._make:
                self._channel.send(self._make.pop())
            self._channel.send(None if known is self._told else known)
            self._told = known
            reply: Any = self._channel.receive()
        except (EOFError, OSError, pickle.UnpicklingError):
            reply = False, self.bound, None, []
        if isinstance(reply, Exception):
            raise reply
        busy, self.bound, path, warnings = reply
        self.path = path or self.path
        self.warnings += warnings
        if not busy:
            self._channel.close()
        return time.perf_counter() - began if busy else 0


def main() -> None:
    listen(_serve)


def _serve(request: Callable[[], Any], replies: Replies) -> None:
    try:
        stepper, known, told = request()(), None, None
        while True:
            known, until = request() or known, time.perf_counter() + SLICE_SECONDS
            while (busy := stepper.step(known)) and time.perf_counter() < until:
                if stepper.path is not told:
                    break
            path, told = None if stepper.path is told else stepper.path, stepper.path
            replies.send((bool(busy), stepper.bound, path, stepper.warnings))
            stepper.warnings = []
    except MemoryError:
        pass
    except Exception as error:
        replies.send(error)
    os._exit(1)
