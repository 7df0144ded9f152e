"""A worker process as its supervisor sees it: two pipes, a memory figure and an exit."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import time
import weakref
from typing import Any

from bddplan.errors import BddplanError, PlannerError
from bddplan.results import Outcome

# The worker gets this process's module path, and never imports the user's main module.
BOOT = "import sys; sys.path[:] = sys.argv[1:]; from bddplan.process.worker import main; main()"
# No library may start a pool of threads beside the search.
ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}
# OxiDD's own thread only reorders. Its default stack of 1 GB would not fit under `ulimit -v`.
ENVIRONMENT["OXIDD_STACK_SIZE"] = str(16 * 2**20)
# The supervisor is charged its own memory up to this, so that a large host program is not.
MAX_OWN_BYTES = 48 * 2**20
# Whoever killed the worker may be about to kill us, and then no batch must record a failure.
KILL_GRACE_SECONDS = 0.5
OUT_OF_MEMORY = (
    "memory allocation",
    "MemoryError",
    "bad_alloc",
    "out of memory",
    "failed to map",
    "WouldBlock",
)


class Child:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", BOOT, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | ENVIRONMENT,
        )
        self._watched: Any = None
        self.close = weakref.finalize(self, _close, self._process)

    def send(self, message: object) -> None:
        assert self._process.stdin
        pickle.dump(message, self._process.stdin)
        self._process.stdin.flush()

    def receive(self) -> Any:
        """The next event. Raises EOFError, or another error, once the worker has ended."""
        assert self._process.stdout
        return pickle.load(self._process.stdout)

    def resident_bytes(self) -> int:
        """The memory of both processes together."""
        import psutil

        try:
            self._watched = self._watched or (psutil.Process(), psutil.Process(self._process.pid))
            own, worker = (process.memory_info().rss for process in self._watched)
        except psutil.Error:
            return 0
        return int(min(own, MAX_OWN_BYTES) + worker)

    def kill(self) -> None:
        self._process.kill()

    def cause_of_death(self) -> Outcome | BddplanError:
        assert self._process.stderr
        code = self._process.wait()
        if -code in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGKILL", None)):
            time.sleep(KILL_GRACE_SECONDS)
        said = ""
        with contextlib.suppress(ValueError, OSError):
            said = self._process.stderr.read().decode(errors="replace").strip()
        if -code == getattr(signal, "SIGXCPU", None):
            return Outcome(status="timeout", message="the system's limit on CPU time was reached")
        if any(sign in said for sign in OUT_OF_MEMORY):
            return Outcome(status="memory", message="the memory ran out")
        if -code == getattr(signal, "SIGKILL", None):
            message = "the system killed the search, most likely for lack of memory"
            return Outcome(status="memory", message=message)
        last_words = " ".join(
            said.splitlines()[-1:] if "Traceback" in said else said.splitlines()[:2]
        )
        return PlannerError(f"the search process ended with code {code}. {last_words}".strip())


def _close(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    for pipe in (process.stdin, process.stdout, process.stderr):
        with contextlib.suppress(OSError):
            if pipe:
                pipe.close()
