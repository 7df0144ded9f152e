"""A worker process as its supervisor sees it: messages, a memory figure and an exit."""

import contextlib
import signal
import time
import weakref
from typing import Any

from bddplan.errors import BddplanError, PlannerError
from bddplan.messages.channel import Channel
from bddplan.messages.spawning import new_worker
from bddplan.process import machine
from bddplan.results import Outcome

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
)


class Child:
    def __init__(self) -> None:
        self._channel = Channel(new_worker())
        self.send = self._channel.send
        self.close = weakref.finalize(self, self._channel.close)
        # The processes that the worker has started.
        self.helpers: list[int] = []
        self._watched: dict[int | None, Any] = {}
        self._cpu_limit, self._cpu_seconds = machine.cpu_limit(), 0.0

    def receive(self) -> Any:
        """The next event. Raises EOFError, or another error, once the worker has ended."""
        return self._channel.receive()

    def resident_bytes(self) -> int:
        """The memory of all the run's processes together."""
        self._note_cpu()
        own, *others = map(self._resident, [None, self._channel.pid, *self.helpers])
        return min(own, MAX_OWN_BYTES) + sum(others)

    def kill(self) -> None:
        import psutil

        with contextlib.suppress(psutil.Error):
            self._process(self._channel.pid).kill()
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

    def _process(self, pid: int | None) -> Any:
        import psutil

        if pid not in self._watched:
            self._watched[pid] = psutil.Process(pid)
        return self._watched[pid]

    def _resident(self, pid: int | None) -> int:
        import psutil

        try:
            return int(self._process(pid).memory_info().rss)
        except psutil.Error:
            return 0

    def _note_cpu(self) -> None:
        import psutil

        if self._cpu_limit < float("inf"):
            with contextlib.suppress(psutil.Error):
                self._cpu_seconds = sum(self._process(self._channel.pid).cpu_times()[:2])
