"""Runs an explicit search in a process of its own. On a thread it would hold the GIL all the time.

The portfolio still decides when it runs: a thread of the worker grants a slice, and waits. Until
the portfolio's threads begin, it may run ahead on a core that would be idle.
"""

import contextlib
import importlib
import os
import pickle
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from bddplan.events import Warned
from bddplan.native import Usage, warn_once
from bddplan.proofs import Evidence
from bddplan.task import INFINITE, Path
from bddplan.worker.channel import Channel, Replies, listen
from bddplan.worker.spawning import HELPER, has_spare, start

SLICE_SECONDS = 0.03


class Load(NamedTuple):
    """Import this module now, for a search that may follow."""

    module: str


class Slice(NamedTuple):
    """`known` is None unless it is new."""

    known: Path | None
    cores: int
    memory: int


class Done(NamedTuple):
    """What has come of a slice. `path` is None unless it is new."""

    is_busy: bool
    bound: float
    path: Path | None
    warnings: list[str]
    has_tables: bool
    bytes: int


class ProofWanted(NamedTuple):
    """With a `check`, the proof is only shown to that."""

    bound: float
    check: Callable[[Evidence], None] | None = None


class Stepper(Protocol):
    """A search that works in small steps. No plan costs less than `bound`."""

    bound: float
    path: Path | None
    warnings: list[str]
    # Only A* has any. From then on its bound says how it fares, and it can use several cores.
    has_tables: bool
    # The bytes that it may take. They may change between steps.
    memory: int

    @property
    def bytes(self) -> int:
        """Those that it takes, or 0 if it never asks for more."""

    def step(self, known: Path | None, cores: int = 1) -> float:
        """Do a little, and return its cost: 0 once there is nothing left to do."""

    def proof(self, bound: float) -> Evidence | None:
        """Of a bound that it has reached."""


def has_finished(stepper: Stepper, known: Path | None) -> bool:
    """Whether it has proved the best plan, or that there is none, and has not just given up."""
    return stepper.bound >= min([x.cost for x in (stepper.path, known) if x], default=INFINITE)


_loaded: list[Channel] = []


def load_ahead(module: str) -> None:
    """If a spare process waits, it loads the module now, on a core that would be idle."""
    if has_spare(HELPER):
        _loaded.append(channel := Channel(start(HELPER)))
        with contextlib.suppress(EOFError, OSError):  # Whoever takes it finds that it has died.
            channel.send(Load(module))


class Remote:
    """A stepper elsewhere. If its process dies, it has nothing left to do."""

    def __init__(self, make: Callable[[], Stepper], memory: int) -> None:
        self.bound: float = 0
        self.path: Path | None = None
        self.warnings: list[str] = []
        self.has_tables, self.memory, self.bytes = False, memory, 0
        self._channel = _loaded.pop() if _loaded else Channel(start(HELPER))
        self._make = [make]
        self._told: Path | None = None
        self._busy, self._may_run_ahead = True, False
        self._talking = threading.Lock()
        self._fault: Exception | None = None

    @property
    def pid(self) -> int:
        return self._channel.pid

    def run_ahead(self) -> None:
        """Grant it slice after slice, until it is asked for a step or told to `pause`."""
        self._may_run_ahead = True
        threading.Thread(target=self._run_ahead, daemon=True).start()

    def pause(self) -> None:
        self._may_run_ahead = False

    def step(self, known: Path | None, cores: int = 1) -> float:
        self.pause()
        began = time.perf_counter()
        self._slice(known, cores)
        if self._fault:
            raise self._fault
        return time.perf_counter() - began if self._busy else 0

    def proof(self, bound: float) -> Evidence | None:
        evidence: Evidence | None = self._ask(ProofWanted(bound))
        return evidence

    def examine(self, bound: float, check: Callable[[Evidence], None]) -> bool:
        """Whether the check has seen the proof, and has returned. What it raises is raised here."""
        return self._ask(ProofWanted(bound, check)) is True

    def _ask(self, message: ProofWanted) -> Any:
        with self._talking:
            reply = self._exchange(message)
        if isinstance(reply, Exception):
            raise reply
        return reply

    def _run_ahead(self) -> None:
        while self._may_run_ahead and self._busy:
            self._slice(None, 1)

    def _slice(self, known: Path | None, cores: int) -> None:
        with self._talking:
            if not self._busy:
                return
            news = None if known is self._told else known
            reply = self._exchange(Slice(news, cores, self.memory))
            self._told = known
            if isinstance(reply, Exception):
                self._fault, self._busy = reply, False
            elif reply is None:
                self._busy = False
            else:
                self._busy, self.bound, path, warnings, self.has_tables, self.bytes = reply
                self.path = path or self.path
                self.warnings += warnings
            if not (self._busy or has_finished(self, known)):
                self._channel.close()

    def _exchange(self, message: Slice | ProofWanted) -> Any:
        try:
            if self._make:
                self._channel.send(self._make.pop())
            self._channel.send(message)
            while isinstance(reply := self._channel.receive(), Warned):
                warn_once(reply.message)
            return reply
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            return None


def main() -> None:
    listen(_serve)


def _serve(request: Callable[[], Any], replies: Replies) -> None:
    Usage.on_warning = lambda message: replies.send(Warned(message))
    try:
        while isinstance(first := request(), Load):
            importlib.import_module(first.module)
        stepper, known, told = first(), None, None
        while True:
            if isinstance(message := request(), ProofWanted):
                replies.send(_proof(stepper, message))
                continue
            known, until = message.known or known, time.perf_counter() + SLICE_SECONDS
            stepper.memory = message.memory
            while (busy := stepper.step(known, message.cores)) and time.perf_counter() < until:
                if stepper.path is not told:
                    break
            path, told = None if stepper.path is told else stepper.path, stepper.path
            state = stepper.has_tables, stepper.bytes
            replies.send(Done(bool(busy), stepper.bound, path, stepper.warnings, *state))
            stepper.warnings = []
    except MemoryError:
        pass
    except Exception as error:
        replies.send(error)
    os._exit(1)


def _proof(stepper: Stepper, wanted: ProofWanted) -> Evidence | bool | None:
    evidence = stepper.proof(wanted.bound)
    if evidence is None or wanted.check is None:
        return evidence
    wanted.check(evidence)
    return True
