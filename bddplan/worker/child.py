"""A worker process as its supervisor sees it: messages, a memory figure and an exit."""

import os
import signal
import time
import weakref
from typing import Any

from bddplan.errors import BddplanError, PlannerError
from bddplan.results import Outcome
from bddplan.worker import machine
from bddplan.worker.channel import Channel
from bddplan.worker.spawning import WORKER, start

# The supervisor is charged its own memory up to this, so that a large host program is not.
MAX_OWN_BYTES = 48 * 2**20
# Whoever killed the worker may be about to kill us, and then no batch must record a failure.
KILL_GRACE_SECONDS = 0.5
# The system's clock for CPU limits ticks coarsely, and we may have looked a moment too early.
CPU_SLACK_SECONDS = 0.3
OUT_OF_MEMORY = (
    "memory allocation",
    "memoryerror",
    "bad_alloc",
    "out of memory",
    "cannot allocate memory",
    "failed to map",
    "wouldblock",
    "can't start new thread",
)


class Child:
    def __init__(self) -> None:
        self._channel = Channel(start(WORKER))
        self.send = self._channel.send
        self.close = weakref.finalize(self, self._channel.close)
        # The processes that the worker has started.
        self.helpers: list[int] = []
        self._cpu_limit, self._cpu_seconds = machine.cpu_limit(), 0.0

    @property
    def is_inherited(self) -> bool:
        """Whether it works for the process of which this one is a forked copy."""
        return self._channel.is_inherited

    def receive(self) -> Any:
        """The next event. Raises EOFError or OSError once the worker has ended."""
        return self._channel.receive()

    def resident_bytes(self) -> int:
        """The memory of all the run's processes together."""
        self._note_cpu()
        supervisor, *others = map(
            machine.resident_bytes, [os.getpid(), self._channel.pid, *self.helpers]
        )
        return min(supervisor, MAX_OWN_BYTES) + sum(others)

    def end_largest_helper(self) -> bool:
        """The worker goes on without that search. Returns whether there was one."""
        if not self.helpers:
            return False
        self.helpers.remove(largest := max(self.helpers, key=machine.resident_bytes))
        # The number of a helper that has ended may be another process's by now.
        family = machine.with_process(self._channel.pid, lambda x: x.children(recursive=True))
        if largest in [process.pid for process in family or ()]:
            machine.with_process(largest, lambda process: process.kill())
        return True

    def kill(self) -> None:
        if self._channel.pid != self._channel.process.pid:
            machine.with_process(self._channel.pid, lambda process: process.kill())
        self._channel.process.kill()

    def cause_of_death(self) -> Outcome | BddplanError:
        self._note_cpu()
        code = self._channel.process.wait()
        killed = -code == getattr(signal, "SIGKILL", None)
        # Where the soft and the hard limit are equal, the system kills without SIGXCPU.
        spent = killed and self._cpu_seconds >= self._cpu_limit - CPU_SLACK_SECONDS
        if spent or -code == getattr(signal, "SIGXCPU", None):
            return Outcome(status="timeout", message="the system's limit on CPU time was reached")
        if killed or -code in (signal.SIGINT, signal.SIGTERM):
            time.sleep(KILL_GRACE_SECONDS)
        said = self._channel.last_words()
        if any(sign in said.lower() for sign in OUT_OF_MEMORY):
            return Outcome(status="memory", message="the memory ran out")
        if killed:
            message = "the system killed the search, most likely for lack of memory"
            return Outcome(status="memory", message=message)
        last_words = " ".join(said.splitlines()[-1 if "Traceback" in said else -2 :])
        return PlannerError(f"the search process ended with code {code}. {last_words}".strip())

    def _note_cpu(self) -> None:
        if self._cpu_limit < float("inf"):
            times = machine.with_process(self._channel.pid, lambda process: process.cpu_times())
            self._cpu_seconds = times.user + times.system if times else self._cpu_seconds
